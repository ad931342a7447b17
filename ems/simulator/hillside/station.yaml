# A SIMULATED station. `ems demo` writes this file anew at each start, with the port that its PLC got.
station:
  id: $id
  name: 青山加壓站（模擬）
  timezone: $timezone
  layout: pool_to_pool
  boundary: drive_input
  simulated: true

particulars:
  project: 青山加壓站節能績效保證專案（模擬）
  site: 範例路 1 號
  owner: 範例自來水公司
  contractor: 範例能源技術服務公司
  retrofit: 汰換兩台老舊泵浦

sampling: {poll_s: 5, record_s: 900}

head:
  gauge_elevation_m: $gauge_elevation_m
  discharge_diameter_m: $discharge_diameter_m

pumps:
  一號機: &pump
    rated_kw: $rated_kw
    rated_hz: 60
    min_hz: 42
    rated_rpm: 1780
    curve: $curve
  二號機: *pump

tank: {side: delivery, min_level_m: 39.3, max_level_m: 42.7, min_running: 1}

devices:
  控制盤:
    modbus: tcp://$plc
    points:
      power: {table: holding, address: 0, type: float32, order: ABCD, unit: kW}
      flow: {table: holding, address: 2, type: float32, order: ABCD, unit: m3/h}
      pressure: {table: holding, address: 4, type: float32, order: ABCD, unit: kPa}
      well: {table: holding, address: 6, type: float32, order: ABCD, unit: m}
      reservoir: {table: holding, address: 8, type: float32, order: ABCD, unit: m}
      power_1: {table: holding, address: 10, type: float32, order: ABCD, unit: kW}
      flow_1: {table: holding, address: 12, type: float32, order: ABCD, unit: m3/h}
      frequency_1: {table: holding, address: 14, type: float32, order: ABCD, unit: Hz}
      power_2: {table: holding, address: 16, type: float32, order: ABCD, unit: kW}
      flow_2: {table: holding, address: 18, type: float32, order: ABCD, unit: m3/h}
      frequency_2: {table: holding, address: 20, type: float32, order: ABCD, unit: Hz}
      running_1: {table: holding, address: 22, bit: 0}
      running_2: {table: holding, address: 22, bit: 1}

signals:
  power: 控制盤.power
  flow: 控制盤.flow
  discharge_pressure: 控制盤.pressure
  suction_level: 控制盤.well
  delivery_level: 控制盤.reservoir
  一號機.power: 控制盤.power_1
  一號機.flow: 控制盤.flow_1
  一號機.frequency: 控制盤.frequency_1
  一號機.running: 控制盤.running_1
  二號機.power: 控制盤.power_2
  二號機.flow: 控制盤.flow_2
  二號機.frequency: 控制盤.frequency_2
  二號機.running: 控制盤.running_2

tariff:
  template: taipower_hv_two_stage
  prices: example-2025-10
  capacity_kw: 150

contract:
  baseline: {start: $baseline_start, days: $sealed_days}
  reporting:
    - {start: $first_start, days: $sealed_days}
    - {start: $second_start, days: $days}
  guaranteed_pct: 12
  price_per_kwh: 3.5          # made up, like the emission factor
  currency: TWD
  grid_kg_per_kwh: 0.5
  signers:                    # the DEMO's keys, which anyone can make: never name them in a real contract
    owner: "$owner"
    contractor: "$contractor"
