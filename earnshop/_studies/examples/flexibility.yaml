# How much each system's lifecycle cost moves with the market: the less, the more flexible it is.
# The figures are those of the car body case of Alexopoulos, Papakostas, Mourtzis and Chryssolouris (2010).
# The interest rate is assumed, since their paper does not give it.
title: Conventional (A) or advanced (B) welding equipment
currency: EUR
periods: 10
interest_rate: 0.05
draws: 10000 # Scenarios to generate from each distribution.
best_paths: 3

systems:
  - id: A
    investment: 5500000
    learning_rate: 0.9
    # fixed: [{period: 1, configurations: [A3, A5]}]
    # hour_limits: [{periods: 2, hours_per_week: 40}] # Each configuration then needs its hours_per_week.
    configurations:
      - id: A1
        capacity: 110000
        normal_capacity: 96250
        fixed_cost: 157920
        cost_per_piece: 0.33
        overtime_per_piece: 1
        start_cost: 0
        switch_costs: [0, 0, 1434214, 1434214, 3430614] # To A1, A2, A3, A4 and A5.
      - id: A2
        capacity: 130000
        normal_capacity: 113750
        fixed_cost: 230640
        cost_per_piece: 0.33
        overtime_per_piece: 1
        start_cost: 0
        switch_costs: [0, 0, 1434214, 1434214, 3430614]
      - id: A3
        capacity: 140000
        normal_capacity: 122500
        fixed_cost: 163337
        cost_per_piece: 0.33
        overtime_per_piece: 1
        start_cost: 1434214
        switch_costs: [-403333, -403333, 0, 0, 1766400]
      - id: A4
        capacity: 160000
        normal_capacity: 140000
        fixed_cost: 237874
        cost_per_piece: 0.33
        overtime_per_piece: 1
        start_cost: 1434214
        switch_costs: [-403333, -403333, 0, 0, 1996400]
      - id: A5
        capacity: 200000
        normal_capacity: 175000
        fixed_cost: 252411
        cost_per_piece: 0.33
        overtime_per_piece: 1
        start_cost: 3430614
        switch_costs: [-761333, -761333, -412000, -412000, 0]
  - id: B
    investment: 7500000
    learning_rate: 0.9
    configurations:
      - id: B1
        capacity: 110000
        normal_capacity: 96250
        fixed_cost: 167835
        cost_per_piece: 0.33
        overtime_per_piece: 1
        start_cost: 0
        switch_costs: [0, 0, 1251514, 1251514, 2666314]
      - id: B2
        capacity: 130000
        normal_capacity: 113750
        fixed_cost: 248187
        cost_per_piece: 0.33
        overtime_per_piece: 1
        start_cost: 0
        switch_costs: [0, 0, 1251514, 1251514, 3173914]
      - id: B3
        capacity: 140000
        normal_capacity: 122500
        fixed_cost: 173650
        cost_per_piece: 0.33
        overtime_per_piece: 1
        start_cost: 1251514
        switch_costs: [-457333, -457333, 0, 0, 1234800]
      - id: B4
        capacity: 160000
        normal_capacity: 140000
        fixed_cost: 256910
        cost_per_piece: 0.33
        overtime_per_piece: 1
        start_cost: 1251514
        switch_costs: [-457333, -457333, 0, 0, 1003200]
      - id: B5
        capacity: 200000
        normal_capacity: 175000
        fixed_cost: 280169
        cost_per_piece: 0.33
        overtime_per_piece: 1
        start_cost: 2666314
        switch_costs: [-814667, -881333, -357333, -357333, 0]

profiles:
  - {id: "U(70000,200000)", distribution: uniform, low: 70000, high: 200000}
  - {id: "U(70000,190000)", distribution: uniform, low: 70000, high: 190000}
  - {id: "U(80000,160000)", distribution: uniform, low: 80000, high: 160000}
  - {id: "U(90000,150000)", distribution: uniform, low: 90000, high: 150000}
  - {id: "U(110000,140000)", distribution: uniform, low: 110000, high: 140000}
  - {id: "N(150000,50000)", distribution: normal, mean: 150000, deviation: 50000, low: 70000, high: 200000}
  - {id: "N(150000,40000)", distribution: normal, mean: 150000, deviation: 40000, low: 70000, high: 200000}
  # Or scenarios of your own, with a demand for each period:
  # - id: forecasts
  #   scenarios:
  #     - {id: steady, demand: 120000}
  #     - {id: boom, demand: [90000, 110000, 130000, 160000, 190000, 190000, 170000, 140000, 110000, 80000]}
