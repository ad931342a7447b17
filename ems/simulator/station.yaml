# A SIMULATED station. `ems demo` writes this file anew at each start, with the ports that its devices got.
# A real station's file looks the same: copy it, remove `simulated`, and give your own devices.
station:
  id: demo
  name: Demo booster station
  timezone: $timezone
  layout: pool_to_pool
  boundary: drive_input       # where the power is metered
  simulated: true

particulars:                  # for the reports' first page; all are made up
  project: Pump renewal (simulated)
  site: 1 Example Road
  owner: Example Waterworks
  contractor: Example ESCO
  retrofit: Three worn pumps were replaced

sampling: {poll_s: 1, record_s: 60}

head:
  gauge_elevation_m: $gauge_elevation_m      # of the discharge gauge, on the same datum as the levels
  discharge_diameter_m: $discharge_diameter_m   # adds the velocity head

pumps:                        # the curves are those of the new pumps, at rated speed
  P1:
    rated_kw: 132
    rated_hz: 60
    min_hz: 40
    rated_rpm: 1780
    curve:
      flow_m3h: [0, 160, 330, 500, 660, 820, 990]
      head_m: [56.0, 55.18, 52.5, 47.97, 42.0, 34.39, 24.5]
      power_kw: [73.3, 81.8, 90.9, 100.0, 108.6, 117.3, 126.6]
  P2:
    rated_kw: 90
    rated_hz: 60
    min_hz: 40
    rated_rpm: 1780
    curve:
      flow_m3h: [0, 120, 230, 340, 460, 580, 690]
      head_m: [56.0, 55.05, 52.5, 48.35, 42.0, 33.74, 24.5]
      power_kw: [52.4, 58.9, 65.0, 71.1, 77.7, 84.5, 90.6]
  P3:                         # fixed speed, and no meter of its own
    rated_kw: 75
    rated_rpm: 1780
    curve:
      flow_m3h: [0, 90, 180, 260, 350, 440, 520]
      head_m: [56.0, 55.07, 52.3, 48.27, 42.0, 33.87, 25.1]
      power_kw: [38.6, 43.4, 48.3, 52.7, 57.6, 62.6, 67.0]

tank:                         # the reservoir's band, for the pump plan
  side: delivery
  min_level_m: 33.7
  max_level_m: 37.3
  min_running: 1

devices:
  meter:
    modbus: tcp://$meter
    profile: eastron-sdm630
  plc:
    modbus: tcp://$plc
    points:                   # addresses are as on the wire, from 0
      flow: {table: holding, address: 0, type: float32, order: CDAB, unit: m3/h}
      p3_running: {table: holding, address: 2, bit: 2}
      pressure:               # a 4-20 mA transmitter, on a card that counts to 27648
        table: input
        address: 10
        type: int16
        span: {raw: [0, 27648], range: [0, 10]}
        sentinels: [32767]    # what the card shows for a broken loop
        unit: kgf/cm2
  drive_1:                    # two drives behind one gateway
    modbus: tcp://$drives
    unit_id: 1
    points: &drive
      frequency: {table: holding, address: 0, type: uint16, scale: 0.01, unit: Hz}
      running: {table: holding, address: 1, bit: 0}
      input_power: {table: holding, address: 2, type: uint32, order: ABCD, unit: W}
  drive_2:
    modbus: tcp://$drives
    unit_id: 2
    points: *drive
  telemetry:
    mqtt: mqtt://$broker
    period_s: 2               # how often it publishes; a value is stale after three periods
    timestamp: time           # each message says when it was measured
    points:
      well: {topic: demo/well, path: level, unit: m}
      reservoir: {topic: demo/reservoir, path: level, unit: m}
      main: {topic: demo/main, path: pressure.bar, unit: bar}

signals:
  power: meter.active_power
  flow: plc.flow
  discharge_pressure: plc.pressure
  suction_level: telemetry.well
  delivery_level: telemetry.reservoir
  remote_pressure: telemetry.main
  P1.frequency: drive_1.frequency
  P1.running: drive_1.running
  P1.power: drive_1.input_power
  P2.frequency: drive_2.frequency
  P2.running: drive_2.running
  P2.power: drive_2.input_power
  P3.running: plc.p3_running

tariff:                       # for the bill, the plan and today's cost
  template: taipower_hv_two_stage
  prices: example-2025-10     # Taipower's prices of October 2025; give those on your own bill
  capacity_kw: 280

contract:
  baseline: {start: $baseline_start, days: $days}     # with the old pumps
  reporting:
    - {start: $reporting_start, days: $days}           # with the new ones
  guaranteed_pct: 12
  price_per_kwh: 3.5          # made up, like the grid factor
  currency: TWD
  grid_kg_per_kwh: 0.5
