# An invented shop that makes pumps, their parts and their frames.
# Durations are minutes. Money is in the plant's currency.
format: 1
id: pumpworks
currency: EUR
timezone: Europe/Berlin

calendars:
  - id: office
    weekly: {mon: &office ["08:00-12:00", "13:00-17:00"], tue: *office, wed: *office, thu: *office, fri: ["08:00-13:00"]}
    closed: &holidays ["2027-01-01", "2027-03-26", "2027-03-29"]
  - id: early
    weekly: {mon: &early ["06:00-14:00"], tue: *early, wed: *early, thu: *early, fri: *early}
    overtime: &saturday {sat: "06:00-12:00"} # Proposed only where it saves a promise or wins an order.
    closed: *holidays
  - id: late
    weekly: {mon: &late ["14:00-22:00"], tue: *late, wed: *late, thu: *late}
    closed: *holidays
  - id: two-shifts
    weekly: {mon: &two ["06:00-22:00"], tue: *two, wed: *two, thu: *two, fri: *early}
    overtime: *saturday
    closed: *holidays
  - id: nights # A shift may pass midnight.
    weekly: {mon: &night ["18:00-06:00"], tue: *night, wed: *night, thu: *night}
    closed: *holidays

workstations:
  # Office work is planned like any other.
  - {id: engineering, asset: 20000, cost_per_hour: 70, calendar: office}
  - {id: purchasing, asset: 5000, cost_per_hour: 45, calendar: office}
  # One operator minds both the saw and the grinder.
  - {id: saw, asset: 25000, cost_per_hour: 28, calendar: early, skill: minding, operator_share: 0.5}
  # A setter sets the lathes up. Then they run alone.
  - {id: lathe-1, asset: 220000, cost_per_hour: 56, calendar: two-shifts, skill: setting, attended: setup}
  - {id: lathe-2, asset: 90000, cost_per_hour: 42, calendar: two-shifts, skill: setting, attended: setup}
  - {id: mill, asset: 380000, cost_per_hour: 72, overtime_cost_per_hour: 90, calendar: two-shifts}
  # Lots of one family share a load of up to 80 pieces, and its cost.
  - {id: furnace, asset: 110000, cost_per_hour: 24, calendar: nights, load_capacity: 80}
  - {id: grinder, asset: 160000, cost_per_hour: 50, calendar: early, skill: minding, operator_share: 0.5}
  # At 14:00 the late shift carries on what the early one began.
  - {id: welding, asset: 30000, cost_per_hour: 46, overtime_cost_per_hour: 62, calendar: two-shifts, skill: welding}
  - id: paint-booth
    asset: 45000
    cost_per_hour: 38
    calendar: early
    changeovers: # Cleaning between colours.
      - {attribute: colour, minutes: 20}
      - {attribute: colour, from_value: blue, to_value: grey, minutes: 60}
  - {id: assembly, asset: 15000, cost_per_hour: 40, calendar: early}

operators:
  - {id: setter-early, skills: [setting], calendar: early}
  - {id: setter-late, skills: [setting, welding], calendar: late}
  - {id: welder, skills: [welding], calendar: early}
  - {id: minder, skills: [minding], calendar: early}

tools:
  - {id: steady-rest, count: 1} # So only one lathe at a time turns shafts.

subcontractors: # Their lead time runs only on open days.
  - {id: heat-treater, calendar: office, least_charge: 150, transport_cost: 40}

downtime:
  - {id: mill-service, workstation: mill, start: "2027-01-15 06:00", end: "2027-01-15 14:00", reason: spindle service}

products:
  - id: flange
    jobs:
      - id: flange
        material_cost_per_piece: 6
        routings:
          - id: standard
            operations: # In this order.
              - id: cut
                transfer_batch: 10 # Turning may start when ten are cut.
                options: [{workstation: saw, setup_min: 10, min_per_piece: 2}]
              - id: turn
                split_min_pieces: 30 # Where a date needs it, both lathes share the lot.
                options: # Alternatives: exactly one is used.
                  - {workstation: lathe-1, setup_min: 30, min_per_piece: 5}
                  - {workstation: lathe-2, setup_min: 40, min_per_piece: 6.5}
              - id: drill
                options:
                  - {workstation: mill, setup_min: 25, min_per_piece: 4}
                  - {subcontractor: drill-shop, cost_per_piece: 8.5, lead_time_min: 4320}

  - id: shaft
    jobs:
      - &shaft
        id: shaft
        family: shaft-steel
        material_cost_per_piece: 18
        routings: # Alternatives: exactly one is made.
          - id: ground
            operations:
              - id: turn
                tools: [steady-rest]
                options:
                  - {workstation: lathe-1, setup_min: 45, min_per_piece: 11}
                  - {workstation: lathe-2, setup_min: 60, min_per_piece: 15}
              - id: harden
                unbreakable: true
                wait_after_min: 240 # Cooling.
                options:
                  - {workstation: furnace, setup_min: 300, min_per_piece: 1}
                  - {subcontractor: heat-treater, cost_per_piece: 11, lead_time_min: 2880}
              - id: grind
                options: [{workstation: grinder, setup_min: 40, min_per_piece: 12}]
          - id: hard-turned
            operations:
              - id: hard-turn
                tools: [steady-rest]
                options: [{workstation: lathe-1, setup_min: 90, min_per_piece: 38}]

  - id: frame
    jobs:
      - id: frame
        attributes: {colour: grey} # An enquiry may ask for another.
        material_cost_per_piece: 55
        routings:
          - id: standard
            operations:
              - {id: cut, options: [{workstation: saw, setup_min: 15, min_per_piece: 12}]}
              - {id: weld, options: [{workstation: welding, setup_min: 30, min_per_piece: 55}]}
              - {id: face, options: [{workstation: mill, setup_min: 45, min_per_piece: 25}]}
              - {id: paint, options: [{workstation: paint-booth, setup_min: 15, min_per_piece: 12}]}

  - id: pump
    jobs:
      - id: order-papers
        routings:
          - id: standard
            operations:
              - {id: design, options: [{workstation: engineering, setup_min: 240}]}
              - {id: buy-castings, wait_after_min: 2880, options: [{workstation: purchasing, setup_min: 45}]}
      - id: housing
        after: [order-papers]
        material_cost_per_piece: 140
        routings:
          - id: standard
            operations:
              - {id: mill, options: [{workstation: mill, setup_min: 120, min_per_piece: 70}]}
      - {<<: *shaft}
      - id: pump
        after: [housing, shaft] # An assembly starts when its parts are finished.
        attributes: {colour: blue}
        material_cost_per_piece: 60
        routings:
          - id: standard
            operations:
              - {id: assemble, options: [{workstation: assembly, setup_min: 20, min_per_piece: 45}]}
              - {id: paint, options: [{workstation: paint-booth, setup_min: 15, min_per_piece: 10}]}

control:
  policy: priced # Or ranked, or first-come.
  batching: {at: ["09:00", "15:00"]} # An enquiry without reply_by is decided at once.
  safety_min: 1440 # Orders are taken only if they are planned to finish a day early.
  frozen_min: 60

# The truth of the virtual shop. The controller never reads it.
simulation:
  enquiries_per_day: 3
  demand:
    - {product: flange, weight: 3, least: 20, most: 120}
    - {product: shaft, weight: 3, least: 10, most: 60}
    - {product: frame, weight: 2, least: 3, most: 16}
    - {product: pump, weight: 2, least: 3, most: 14}
