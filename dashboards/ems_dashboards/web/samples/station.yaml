# A SIMULATED station, whose logs are before.csv and after.csv. The contract's terms are made up.
station:
  id: sample
  name: Sample station
  timezone: Asia/Taipei
  simulated: true

head:
  gauge_elevation_m: 1.5   # the discharge gauge's height, on the same datum as the suction level

contract:
  baseline: {start: 2026-03-02, days: 14}
  reporting:
    - {start: 2026-04-06, days: 14}
  guaranteed_pct: 12
  price_per_kwh: 3.5
  currency: TWD
