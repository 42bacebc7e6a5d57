# Which machine should do each step, at least cost and with the load spread evenly enough.
# An invented line that assembles circuit boards. Durations are minutes.
title: Six boards on a placement and soldering line
currency: EUR
imbalance: 0.25 # A machine's load may be this far from its fair load.
fair_load: share # share: an even share of the work at its own times. mean: its process's mean load.
weeks_per_year: 50
hours_per_week: 40
labour_per_hour: 32
support_per_year: 70000 # For one of the support staff.
maintenance_per_week: 350 # For one machine.

materials:
  - {id: chip, cost: 0.3}
  - {id: solder, cost: 0.08}
utilities:
  - {id: electricity, cost: 0.22}
  - {id: nitrogen, cost: 0.4}

processes:
  - {id: placement, operators: 2, operator_share: 0.5, support_staff: 3, support_share: 0.1}
  - {id: soldering, operators: 1, operator_share: 0.4, support_staff: 3, support_share: 0.05}

machines:
  - id: placer-fast
    process: placement
    hours_between_failures: 140
    repair_hours: 1
    consumption: [{utility: electricity, per_hour: 18}]
  - id: placer-flexible
    process: placement
    hours_between_failures: 120
    repair_hours: 0.75
    consumption: [{utility: electricity, per_hour: 12}]
  - id: placer-old
    process: placement
    hours_between_failures: 80
    repair_hours: 1.5
    consumption: [{utility: electricity, per_hour: 15}]
  - id: reflow
    process: soldering
    hours_between_failures: 150
    repair_hours: 1
    consumption: [{utility: electricity, per_hour: 30}, {utility: nitrogen, per_hour: 15}]
  - id: wave
    process: soldering
    hours_between_failures: 90
    repair_hours: 1.25
    consumption: [{utility: electricity, per_hour: 38}]

# setup_min is for a batch. The other times are for a piece.
products:
  - id: controller
    demand_per_year: 30000
    batch: 600
    steps:
      - id: place
        handling_min: 0.3
        uses: [{material: chip, quantity: 42}]
        options:
          - {machine: placer-fast, min_per_piece: 1.1, setup_min: 50, wait_min: 1}
          - {machine: placer-flexible, min_per_piece: 1.5, setup_min: 20, wait_min: 1}
          - {machine: placer-old, min_per_piece: 1.9, setup_min: 60, wait_min: 0.5}
      - id: solder
        handling_min: 0.2
        uses: [{material: solder, quantity: 10}]
        options:
          - {machine: reflow, min_per_piece: 0.8, setup_min: 25, wait_min: 1}
          - {machine: wave, min_per_piece: 1.0, setup_min: 40, wait_min: 1}
  - id: sensor
    demand_per_year: 52000
    batch: 1200
    steps:
      - id: place
        handling_min: 0.3
        uses: [{material: chip, quantity: 12}]
        options:
          - {machine: placer-fast, min_per_piece: 0.5, setup_min: 50, wait_min: 1}
          - {machine: placer-flexible, min_per_piece: 0.7, setup_min: 20, wait_min: 1}
          - {machine: placer-old, min_per_piece: 0.8, setup_min: 60, wait_min: 0.5}
      - id: solder
        handling_min: 0.2
        uses: [{material: solder, quantity: 3}]
        options:
          - {machine: reflow, min_per_piece: 0.4, setup_min: 25, wait_min: 1}
          - {machine: wave, min_per_piece: 0.6, setup_min: 40, wait_min: 1}
  - id: display
    demand_per_year: 18000
    batch: 500
    steps:
      - id: place
        handling_min: 0.3
        uses: [{material: chip, quantity: 35}]
        options:
          - {machine: placer-fast, min_per_piece: 1.6, setup_min: 50, wait_min: 1}
          - {machine: placer-flexible, min_per_piece: 1.8, setup_min: 20, wait_min: 1}
          - {machine: placer-old, min_per_piece: 2.6, setup_min: 60, wait_min: 0.5}
      - id: solder
        handling_min: 0.2
        uses: [{material: solder, quantity: 8}]
        options:
          - {machine: reflow, min_per_piece: 1.1, setup_min: 25, wait_min: 1}
          - {machine: wave, min_per_piece: 1.3, setup_min: 40, wait_min: 1}
  - id: power-supply
    demand_per_year: 26000
    batch: 800
    steps:
      - id: place
        handling_min: 0.3
        uses: [{material: chip, quantity: 20}]
        options:
          - {machine: placer-fast, min_per_piece: 1.2, setup_min: 50, wait_min: 1}
          - {machine: placer-flexible, min_per_piece: 1.1, setup_min: 20, wait_min: 1}
          - {machine: placer-old, min_per_piece: 1.5, setup_min: 60, wait_min: 0.5}
      - id: solder
        handling_min: 0.2
        uses: [{material: solder, quantity: 5}]
        options:
          - {machine: reflow, min_per_piece: 1.3, setup_min: 25, wait_min: 1}
          - {machine: wave, min_per_piece: 1.0, setup_min: 40, wait_min: 1}
  - id: gateway
    demand_per_year: 14000
    batch: 500
    steps:
      - id: place
        handling_min: 0.3
        uses: [{material: chip, quantity: 48}]
        options:
          - {machine: placer-fast, min_per_piece: 1.7, setup_min: 50, wait_min: 1}
          - {machine: placer-flexible, min_per_piece: 2.3, setup_min: 20, wait_min: 1}
          - {machine: placer-old, min_per_piece: 2.9, setup_min: 60, wait_min: 0.5}
      - id: solder
        handling_min: 0.2
        uses: [{material: solder, quantity: 12}]
        options:
          - {machine: reflow, min_per_piece: 1.0, setup_min: 25, wait_min: 1}
          - {machine: wave, min_per_piece: 1.6, setup_min: 40, wait_min: 1}
  - id: relay-board
    demand_per_year: 40000
    batch: 1000
    steps:
      - id: place
        handling_min: 0.3
        uses: [{material: chip, quantity: 9}]
        options:
          - {machine: placer-fast, min_per_piece: 0.6, setup_min: 50, wait_min: 1}
          - {machine: placer-flexible, min_per_piece: 0.8, setup_min: 20, wait_min: 1}
          - {machine: placer-old, min_per_piece: 0.9, setup_min: 60, wait_min: 0.5}
      - id: solder
        handling_min: 0.2
        uses: [{material: solder, quantity: 2}]
        options:
          - {machine: reflow, min_per_piece: 0.6, setup_min: 25, wait_min: 1}
          - {machine: wave, min_per_piece: 0.7, setup_min: 40, wait_min: 1}
