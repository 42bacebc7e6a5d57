# A rod that is turned, and a plate that is drilled and welded: the case of Ghelase et al. (2013).
# The turning model and the allowed settings are the paper's. Assets, rates, offers and the true formulas are invented.
format: 1
id: rod-and-plate
currency: EUR
timezone: Europe/Bucharest

calendars:
  - id: days
    weekly: {mon: &day ["06:00-22:00"], tue: *day, wed: *day, thu: *day, fri: *day}

workstations:
  - id: lathe
    asset: 100000
    cost_per_hour: 27
    calendar: days
    technique: analytical
    process: turning # Built-in formulas with tool life. Any of them can be replaced under `formulas`.
    features:
      - {id: area} # cm2 a piece
    settings:
      - {id: speed, unit: m/min, default: 70, values: [10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120, 130, 140]}

  - id: drill
    asset: 25000
    cost_per_hour: 18
    calendar: days
    technique: knn
    features:
      - {id: material, kind: category, default: OL37}
      - {id: diameter} # mm
      - {id: holes}
    settings:
      - {id: speed, unit: rpm, default: 200, values: [110, 200, 250, 300, 350, 400, 450, 500, 550, 600, 625]}

  - id: welder
    asset: 18750
    cost_per_hour: 24
    calendar: days
    technique: neural
    features:
      - {id: material, kind: category, default: OL37}
      - {id: seam} # mm
      - {id: passes}
    settings:
      - {id: rate, unit: mm/s, default: 3.2, values: [1.2, 2.2, 3.2, 4.2, 5.2, 6.2, 7.2, 8.2, 9.2, 10.2, 11.2, 12.2, 13.2]}

products:
  - id: rod-and-plate
    jobs:
      - id: rod
        material_cost_per_piece: 3
        routings:
          - id: standard
            operations:
              - id: turn
                options: # Features and no times: the workstation's model gives time and cost.
                  - {workstation: lathe, features: {area: 281.34}}
                  - {subcontractor: turning-shop, cost_per_piece: 8.75, lead_time_min: 7200}
      - id: plate
        material_cost_per_piece: 5
        routings:
          - id: standard
            operations:
              - {id: drill, options: [{workstation: drill, features: {diameter: 21, holes: 6}}]}
              - id: weld
                options:
                  - {workstation: welder, features: {seam: 500, passes: 4}}
                  - {subcontractor: welding-shop, cost_per_piece: 19, lead_time_min: 7200}

# The truth of the virtual shop, from which the history is generated too. The controller never reads it.
simulation:
  enquiries_per_day: 1.5
  demand: [{product: rod-and-plate, least: 10, most: 90}]
  bias: 0
  noise: 0.05
  true_formulas:
    drill:
      hardness: 1.3 if material == 'OL52' else 1
      setup_min: 20
      min_per_piece: holes * (0.2 + 12 * hardness * diameter / speed)
      tool_cost: holes * hardness * diameter / 250 * (speed / 300) ^ 3
      cost: (setup_min + quantity * min_per_piece) / 60 * cost_per_hour + quantity * tool_cost
    welder:
      setup_min: 30
      min_per_piece: 4 + seam * passes / (30 * rate)
      wire_cost: seam * passes / 1000 * (0.8 + 0.03 * rate ^ 2)
      cost: (setup_min + quantity * min_per_piece) / 60 * cost_per_hour + quantity * wire_cost
