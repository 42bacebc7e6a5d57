# Which machines to buy and sell, when, and how to route the parts, for the most net present value.
# The figures are those of the example of Bokhorst, Slomp and Suresh (2002), with their hours as minutes.
# Where a list is given, it has a value for each year.
title: Two CNC machines beside three conventional ones
currency: USD
years: 2
discount_rate: 0.05
tax_rate: 0.15
usable_share: 0.95 # Of each machine's hours. The paper's allocations imply it.
capital_flows: year_end # As in the paper. With year_start, a purchase bears interest in its first year too.
demand_factors: [0.8, 0.9, 1.1, 1.2] # For sensitivity, as is the next line.
discount_rates: [0.02, 0.1, 0.15, 0.25]

machines:
  # One with a book_value is yours. With a salvage it may be sold.
  - {id: M1, hours: 4000, price: 150000, depreciation: 0.125, book_value: 93750, salvage: [80000, 60000]}
  - {id: M2, hours: 4000, price: 250000, depreciation: 0.125, book_value: 187500, salvage: [162000, 130000]}
  - {id: M3, hours: 4000, price: 120000, depreciation: 0.125, book_value: 105000, salvage: [97000, 80000]}
  - {id: CNC1, hours: 4000, price: [800000, 775000], depreciation: 0.125}
  - {id: CNC2, hours: 4000, price: [750000, 735000], depreciation: 0.125}

parts:
  - id: part-1
    price: [120, 117.6]
    demand: [6000, 6500]
    holding_cost: 0.001 # For a piece and an hour.
    tooling: [{machine: CNC1, cost: 2200}, {machine: CNC2, cost: 1800}]
    routings:
      - {id: R1, material_cost: [120, 117.6]} # No operations: it is bought in.
      - id: R2
        material_cost: [36, 37.08]
        cost_per_piece: 25
        cost_per_lot: 110
        lot_size: 25
        quality_factor: 1.06
        transition_min: 360
        operations:
          - {machine: M2, setup_min: 132, min_per_piece: 14.4}
          - {machine: M1, setup_min: 150, min_per_piece: 10.8}
          - {machine: CNC1, setup_min: 15, min_per_piece: 13.2}
          - {machine: CNC1, setup_min: 45, min_per_piece: 10.2}
      - id: R3
        material_cost: [36, 37.08]
        cost_per_piece: 24
        cost_per_lot: 90
        lot_size: 25
        quality_factor: 1.05
        transition_min: 360
        operations:
          - {machine: CNC2, setup_min: 30, min_per_piece: 12.6}
          - {machine: CNC2, setup_min: 15, min_per_piece: 10.2}
          - {machine: M3, setup_min: 120, min_per_piece: 14.4}
          - {machine: M2, setup_min: 210, min_per_piece: 12}
      - id: R4
        material_cost: [36, 37.08]
        cost_per_piece: 21
        cost_per_lot: 50
        lot_size: 25
        quality_factor: 1.02
        transition_min: 120
        operations:
          - {machine: CNC2, setup_min: 30, min_per_piece: 18}
          - {machine: CNC1, setup_min: 45, min_per_piece: 15.6}
          - {machine: CNC1, setup_min: 30, min_per_piece: 13.2}
  - id: part-2
    price: [99, 94.54]
    demand: [4000, 4500]
    holding_cost: 0.001
    tooling: [{machine: CNC1, cost: 1500}, {machine: CNC2, cost: 1950}]
    routings:
      - id: R1
        material_cost: [28, 28.84]
        cost_per_piece: 28
        cost_per_lot: 200
        lot_size: 25
        quality_factor: 1.1
        transition_min: 1440
        operations:
          - {machine: M3, setup_min: 120, min_per_piece: 9.6}
          - {machine: M1, setup_min: 150, min_per_piece: 15}
          - {machine: M1, setup_min: 180, min_per_piece: 13.2}
          - {machine: M2, setup_min: 150, min_per_piece: 11.4}
          - {machine: M3, setup_min: 120, min_per_piece: 12}
      - id: R2
        material_cost: [28, 28.84]
        cost_per_piece: 26
        cost_per_lot: 210
        lot_size: 25
        quality_factor: 1.09
        transition_min: 1440
        operations:
          - {machine: M3, setup_min: 120, min_per_piece: 9.6}
          - {machine: M1, setup_min: 150, min_per_piece: 15}
          - {machine: M3, setup_min: 150, min_per_piece: 14.4}
          - {machine: M2, setup_min: 150, min_per_piece: 11.4}
          - {machine: M3, setup_min: 120, min_per_piece: 12}
      - id: R3
        material_cost: [28, 28.84]
        cost_per_piece: 23
        cost_per_lot: 150
        lot_size: 25
        quality_factor: 1.06
        transition_min: 900
        operations:
          - {machine: CNC1, setup_min: 30, min_per_piece: 21.6}
          - {machine: M3, setup_min: 150, min_per_piece: 14.4}
          - {machine: M2, setup_min: 150, min_per_piece: 11.4}
          - {machine: M3, setup_min: 120, min_per_piece: 12}
      - id: R4
        material_cost: [28, 28.84]
        cost_per_piece: 24
        cost_per_lot: 135
        lot_size: 25
        quality_factor: 1.05
        transition_min: 900
        operations:
          - {machine: M3, setup_min: 120, min_per_piece: 9.6}
          - {machine: M1, setup_min: 150, min_per_piece: 15}
          - {machine: M1, setup_min: 180, min_per_piece: 13.2}
          - {machine: CNC2, setup_min: 15, min_per_piece: 21}
      - id: R5
        material_cost: [28, 28.84]
        cost_per_piece: 21
        cost_per_lot: 85
        lot_size: 25
        quality_factor: 1.03
        transition_min: 480
        operations:
          - {machine: CNC1, setup_min: 30, min_per_piece: 21.6}
          - {machine: M3, setup_min: 150, min_per_piece: 14.4}
          - {machine: CNC2, setup_min: 15, min_per_piece: 21}

# Plans to compare with the best. A change sells a machine that you own, and buys one that you do not.
plans:
  - id: both at once
    changes: [{machine: CNC1, year: 1}, {machine: CNC2, year: 1}, {machine: M2, year: 1}]
  - id: one a year
    changes: [{machine: CNC1, year: 1}, {machine: CNC2, year: 2}, {machine: M1, year: 2}]
  - id: both later
    changes: [{machine: CNC1, year: 2}, {machine: CNC2, year: 2}, {machine: M1, year: 2}]
