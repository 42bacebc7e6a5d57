# Which jobs to take, and what to buy for them, when hourly rates follow from the last period's hours.
# The figures are those of Alami and ElMaraghy's machine builder, as far as their paper prints them.
# Assumed here: one piece of each job on offer in every quarter, all purchase prices, the engineering departments'
# fixed costs, and the capacity of WS-18. Five workcentres are left out, since their hours are not printed.
title: A machine builder over six quarters
currency: USD
periods: 6
periods_per_year: 4

# Hourly rate = base_rate + (overhead + the period's depreciation) / hours booked in the period before.
# capacity_hours and overhead are for one period. Give a list for a different value in each.
workcentres:
  - {id: mechanical, capacity_hours: 2000, base_rate: 60, first_rate: 60, overhead: 20000}
  - {id: electrical, capacity_hours: 2000, base_rate: 60, first_rate: 60, overhead: 20000}
  - {id: WS-01, capacity_hours: 9600, base_rate: 60, first_rate: 62, overhead: 20141.36}
  - {id: WS-02, capacity_hours: 7680, base_rate: 60, first_rate: 62, overhead: 59057.32}
  - {id: WS-04, capacity_hours: 4800, base_rate: 60, first_rate: 100, overhead: 14061.27, depreciation_per_year: 29180}
  - {id: WS-05, capacity_hours: 2880, base_rate: 60, first_rate: 65, overhead: 15186.17, depreciation_per_year: 110020}
  - {id: WS-06, capacity_hours: 4800, base_rate: 60, first_rate: 85, overhead: 14061.27, depreciation_per_year: 29180}
  - {id: WS-07, capacity_hours: 2160, base_rate: 60, first_rate: 85, overhead: 8436.76, depreciation_per_year: 3440}
  - {id: WS-08, capacity_hours: 1920, base_rate: 60, first_rate: 125, overhead: 7030.63, depreciation_per_year: 73630}
  - {id: WS-09, capacity_hours: 4800, base_rate: 60, first_rate: 85, overhead: 15186.17, depreciation_per_year: 187950}
  - {id: WS-10, capacity_hours: 4800, base_rate: 60, first_rate: 62, overhead: 20141.36, depreciation_per_year: 2710}
  - {id: WS-11, capacity_hours: 3840, base_rate: 60, first_rate: 62, overhead: 59057.32}
  - {id: WS-15, capacity_hours: 9600, base_rate: 60, first_rate: 62, overhead: 59057.32}
  - {id: WS-16, capacity_hours: 9600, base_rate: 60, first_rate: 62, overhead: 20141.36}
  - {id: WS-18, capacity_hours: 3840, base_rate: 60, first_rate: 62, overhead: 20141.36}
  # One with a price is bought in the first period in which a job needs it.
  - {id: new-1, price: 290000, capacity_hours: 9600, base_rate: 60, first_rate: 62, overhead: 20141.36, depreciation_per_year: 29180}
  - {id: new-2, price: 290000, capacity_hours: 7680, base_rate: 60, first_rate: 62, overhead: 59057.32, depreciation_per_year: 29180}
  - {id: new-3, price: 30000, capacity_hours: 9600, base_rate: 60, first_rate: 65, overhead: 59057.32, depreciation_per_year: 3000}

modules:
  - {id: module-04, workcentre: WS-04, price: 50000}
  - {id: module-05, workcentre: WS-05, price: 50000}
  - {id: module-06, workcentre: WS-06, price: 50000}
  - {id: module-07, workcentre: WS-07, price: 50000}
  - {id: module-08, workcentre: WS-08, price: 50000}
  - {id: module-09, workcentre: WS-09, price: 50000}

# price and material are for a piece. `quantity: [1, 0, 2, ...]` sets what is on offer in each period.
# `hours` are spent once a job.
jobs:
  - id: J1
    price: 1347660
    material: 36866
    quantity: 1
    work:
      - {workcentre: mechanical, hours: 610}
      - {workcentre: electrical, hours: 500}
      - {workcentre: WS-01, hours: 2, hours_per_piece: 82.048}
      - {workcentre: WS-02, hours: 1, hours_per_piece: 1755}
      - {workcentre: WS-10, hours: 1, hours_per_piece: 1240}
      - {workcentre: WS-11, hours: 1, hours_per_piece: 670}
      - {workcentre: WS-15, hours: 1, hours_per_piece: 80}
      - {workcentre: WS-16, hours: 1, hours_per_piece: 267.5}
      - {workcentre: WS-18, hours: 1, hours_per_piece: 50}
      - {workcentre: WS-04, hours_per_piece: 795, module: module-04}
      - {workcentre: WS-05, hours_per_piece: 40, module: module-05}
      - {workcentre: WS-06, hours_per_piece: 600, module: module-06}
      - {workcentre: WS-09, hours_per_piece: 760, module: module-09}
      - {workcentre: new-1, hours_per_piece: 400}
      - {workcentre: new-2, hours_per_piece: 1755}
      - {workcentre: new-3, hours_per_piece: 785}
  - id: J2
    price: 1254225
    material: 97531
    quantity: 1
    work:
      - {workcentre: mechanical, hours: 690}
      - {workcentre: electrical, hours: 300}
      - {workcentre: WS-01, hours: 2, hours_per_piece: 657.5}
      - {workcentre: WS-02, hours: 2, hours_per_piece: 1040}
      - {workcentre: WS-11, hours: 2, hours_per_piece: 760.5}
      - {workcentre: WS-15, hours: 2, hours_per_piece: 756}
      - {workcentre: WS-16, hours: 1, hours_per_piece: 677.5}
      - {workcentre: WS-04, hours_per_piece: 1267, module: module-04}
      - {workcentre: WS-05, hours_per_piece: 1900, module: module-05}
      - {workcentre: WS-06, hours_per_piece: 3365, module: module-06}
      - {workcentre: WS-07, hours_per_piece: 895, module: module-07}
      - {workcentre: WS-09, hours_per_piece: 600, module: module-09}
      - {workcentre: new-1, hours_per_piece: 657.5}
      - {workcentre: new-2, hours_per_piece: 1040}
      - {workcentre: new-3, hours_per_piece: 592.5}
  - id: J3
    price: 1954685
    material: 21615
    quantity: 1
    work:
      - {workcentre: mechanical, hours: 770}
      - {workcentre: electrical, hours: 810}
      - {workcentre: WS-01, hours: 2, hours_per_piece: 60}
      - {workcentre: WS-02, hours: 2, hours_per_piece: 100}
      - {workcentre: WS-10, hours: 2, hours_per_piece: 100}
      - {workcentre: WS-11, hours: 1, hours_per_piece: 150}
      - {workcentre: WS-15, hours: 2, hours_per_piece: 50}
      - {workcentre: WS-18, hours: 2, hours_per_piece: 200}
      - {workcentre: WS-06, hours_per_piece: 70, module: module-06}
      - {workcentre: WS-07, hours_per_piece: 300, module: module-07}
      - {workcentre: new-1, hours_per_piece: 400}
      - {workcentre: new-2, hours_per_piece: 100}
      - {workcentre: new-3, hours_per_piece: 500}
  - id: J4
    price: 1373780
    material: 99247
    quantity: 1
    work:
      - {workcentre: mechanical, hours: 920}
      - {workcentre: electrical, hours: 180}
      - {workcentre: WS-01, hours: 1, hours_per_piece: 145}
      - {workcentre: WS-02, hours: 1, hours_per_piece: 890}
      - {workcentre: WS-10, hours: 1, hours_per_piece: 200}
      - {workcentre: WS-11, hours: 1, hours_per_piece: 150}
      - {workcentre: WS-15, hours: 1, hours_per_piece: 300}
      - {workcentre: WS-16, hours: 1, hours_per_piece: 105}
      - {workcentre: WS-18, hours: 2, hours_per_piece: 40}
      - {workcentre: WS-04, hours_per_piece: 200, module: module-04}
      - {workcentre: WS-05, hours_per_piece: 105, module: module-05}
      - {workcentre: WS-09, hours_per_piece: 1850, module: module-09}
      - {workcentre: new-1, hours_per_piece: 400}
      - {workcentre: new-2, hours_per_piece: 890}
      - {workcentre: new-3, hours_per_piece: 500}
  - id: J5
    price: 1303530
    material: 96111
    quantity: 1
    work:
      - {workcentre: mechanical, hours: 560}
      - {workcentre: electrical, hours: 320}
      - {workcentre: WS-01, hours: 2, hours_per_piece: 115}
      - {workcentre: WS-02, hours: 2, hours_per_piece: 297.5}
      - {workcentre: WS-10, hours: 1, hours_per_piece: 200}
      - {workcentre: WS-11, hours: 2, hours_per_piece: 192.5}
      - {workcentre: WS-15, hours: 2, hours_per_piece: 300}
      - {workcentre: WS-16, hours: 2, hours_per_piece: 100}
      - {workcentre: WS-18, hours: 2, hours_per_piece: 110}
      - {workcentre: WS-04, hours_per_piece: 100, module: module-04}
      - {workcentre: WS-05, hours_per_piece: 100, module: module-05}
      - {workcentre: WS-09, hours_per_piece: 1500, module: module-09}
      - {workcentre: new-1, hours_per_piece: 400}
      - {workcentre: new-2, hours_per_piece: 297.5}
      - {workcentre: new-3, hours_per_piece: 250}
  - id: J6
    price: 471850
    material: 35654
    quantity: 1
    work:
      - {workcentre: mechanical, hours: 520}
      - {workcentre: electrical, hours: 280}
      - {workcentre: WS-01, hours: 1, hours_per_piece: 30}
      - {workcentre: WS-02, hours: 2, hours_per_piece: 935}
      - {workcentre: WS-10, hours: 1, hours_per_piece: 90}
      - {workcentre: WS-11, hours: 2, hours_per_piece: 1107.5}
      - {workcentre: WS-15, hours: 1, hours_per_piece: 82.5}
      - {workcentre: WS-16, hours: 2, hours_per_piece: 80}
      - {workcentre: WS-18, hours: 1, hours_per_piece: 880}
      - {workcentre: WS-04, hours_per_piece: 140, module: module-04}
      - {workcentre: WS-05, hours_per_piece: 505, module: module-05}
      - {workcentre: WS-06, hours_per_piece: 1670, module: module-06}
      - {workcentre: WS-07, hours_per_piece: 472.5, module: module-07}
      - {workcentre: WS-09, hours_per_piece: 720, module: module-09}
      - {workcentre: new-1, hours_per_piece: 600}
      - {workcentre: new-2, hours_per_piece: 935}
      - {workcentre: new-3, hours_per_piece: 1520}
  - id: J7
    price: 1961505
    material: 32793
    quantity: 1
    work:
      - {workcentre: mechanical, hours: 170}
      - {workcentre: electrical, hours: 840}
      - {workcentre: new-1, hours_per_piece: 400}
      - {workcentre: new-2, hours_per_piece: 200}
      - {workcentre: new-3, hours_per_piece: 5539}
  - id: J8
    price: 717165
    material: 69500
    quantity: 1
    work:
      - {workcentre: mechanical, hours: 760}
      - {workcentre: electrical, hours: 960}
      - {workcentre: WS-01, hours: 1, hours_per_piece: 147.5}
      - {workcentre: WS-02, hours: 2, hours_per_piece: 330}
      - {workcentre: WS-10, hours: 2, hours_per_piece: 185}
      - {workcentre: WS-11, hours: 1, hours_per_piece: 80}
      - {workcentre: WS-15, hours: 1, hours_per_piece: 142.5}
      - {workcentre: WS-16, hours: 1, hours_per_piece: 70}
      - {workcentre: WS-18, hours: 1, hours_per_piece: 50}
      - {workcentre: WS-04, hours_per_piece: 680, module: module-04}
      - {workcentre: WS-05, hours_per_piece: 750, module: module-05}
      - {workcentre: WS-06, hours_per_piece: 50, module: module-06}
      - {workcentre: WS-07, hours_per_piece: 100, module: module-07}
      - {workcentre: WS-08, hours_per_piece: 150, module: module-08}
      - {workcentre: WS-09, hours_per_piece: 400, module: module-09}
      - {workcentre: new-1, hours_per_piece: 147.5}
      - {workcentre: new-2, hours_per_piece: 330}
      - {workcentre: new-3, hours_per_piece: 55}
  - id: J9
    price: 645540
    material: 99464
    quantity: 1
    work:
      - {workcentre: mechanical, hours: 510}
      - {workcentre: electrical, hours: 390}
      - {workcentre: WS-01, hours: 2, hours_per_piece: 195}
      - {workcentre: WS-02, hours: 2, hours_per_piece: 340}
      - {workcentre: WS-10, hours: 2, hours_per_piece: 230}
      - {workcentre: WS-11, hours: 1, hours_per_piece: 202.5}
      - {workcentre: WS-15, hours: 1, hours_per_piece: 167.5}
      - {workcentre: WS-16, hours: 1, hours_per_piece: 75}
      - {workcentre: WS-18, hours: 1, hours_per_piece: 10}
      - {workcentre: WS-04, hours_per_piece: 40, module: module-04}
      - {workcentre: WS-05, hours_per_piece: 750, module: module-05}
      - {workcentre: WS-06, hours_per_piece: 250, module: module-06}
      - {workcentre: WS-08, hours_per_piece: 180, module: module-08}
      - {workcentre: WS-09, hours_per_piece: 400, module: module-09}
      - {workcentre: new-1, hours_per_piece: 195}
      - {workcentre: new-2, hours_per_piece: 340}
      - {workcentre: new-3, hours_per_piece: 50}
  - id: J10
    price: 1555845
    material: 31337
    quantity: 1
    work:
      - {workcentre: mechanical, hours: 110}
      - {workcentre: electrical, hours: 820}
      - {workcentre: WS-01, hours: 2, hours_per_piece: 135}
      - {workcentre: WS-02, hours: 1, hours_per_piece: 370}
      - {workcentre: WS-10, hours: 1, hours_per_piece: 250}
      - {workcentre: WS-11, hours: 2, hours_per_piece: 100}
      - {workcentre: WS-15, hours: 1, hours_per_piece: 167.5}
      - {workcentre: WS-16, hours: 1, hours_per_piece: 70}
      - {workcentre: WS-18, hours: 2, hours_per_piece: 20}
      - {workcentre: WS-04, hours_per_piece: 110, module: module-04}
      - {workcentre: WS-05, hours_per_piece: 750, module: module-05}
      - {workcentre: WS-06, hours_per_piece: 250, module: module-06}
      - {workcentre: WS-07, hours_per_piece: 200, module: module-07}
      - {workcentre: WS-08, hours_per_piece: 190, module: module-08}
      - {workcentre: WS-09, hours_per_piece: 400, module: module-09}
      - {workcentre: new-1, hours_per_piece: 135}
      - {workcentre: new-2, hours_per_piece: 370}
      - {workcentre: new-3, hours_per_piece: 15}
