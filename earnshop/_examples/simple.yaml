# An invented shop with three machines. Durations are minutes.
id: workshop
currency: EUR
timezone: Europe/Berlin

calendars:
  - id: days
    weekly: {mon-fri: "07:00-15:00"}
    closed: ["2027-05-06", "2027-12-24..2027-12-31"]

workstations: # `asset` is the capital that one machine ties up.
  - {id: saw, asset: 20000, cost_per_hour: 30, calendar: days}
  - {id: lathe, count: 2, asset: 120000, cost_per_hour: 50, calendar: days} # lathe-1 and lathe-2

products:
  - id: bush
    material_cost_per_piece: 3
    steps: # In this order.
      - {id: cut, workstation: saw, setup_min: 10, min_per_piece: 1}
      - {id: turn, workstation: lathe, setup_min: 30, min_per_piece: 6} # On either lathe.
  - id: axle
    material_cost_per_piece: 12
    steps:
      - {id: cut, workstation: saw, setup_min: 10, min_per_piece: 3}
      - {id: turn, workstation: lathe, setup_min: 45, min_per_piece: 15}
