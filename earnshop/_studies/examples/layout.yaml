# Which layout is best, by the Analytic Hierarchy Process.
# The alternatives are those of Slomp and Bokhorst's sheet metal department. Their paper prints no judgements, so all
# judgements and measurements here are illustrative.
title: Four layouts for a sheet metal department, with illustrative judgements

# Give each a `plant: FILE` to have its throughput time simulated, and remove those measurements below.
alternatives:
  - {id: group}
  - {id: product}
  - {id: capability}
  - {id: process}

# Without `criteria`, the paper's hierarchy is used. `leave_out: [quality of labour]` trims it. One of your own:
# criteria:
#   - {id: money, weight: 2}
#   - {id: rent, under: money, better: lower}

judges:
  - {id: management, weight: 2}
  - {id: shop floor}

# by: 1 equal, 3 moderately, 5 strongly, 7 very strongly, 9 extremely.
# Not every pair is needed, but a chain of judgements must link all, and only a ring of them can be checked.
judgements:
  - {judge: management, under: goal, prefer: price, over: quality, by: 1}
  - {judge: management, under: goal, prefer: price, over: speed, by: 1}
  - {judge: management, under: goal, prefer: price, over: flexibility, by: 2}
  - {judge: management, under: goal, prefer: price, over: dependability, by: 3}
  - {judge: management, under: goal, prefer: price, over: quality of labour, by: 6}
  - {judge: management, under: goal, prefer: quality, over: speed, by: 1}
  - {judge: management, under: goal, prefer: quality, over: flexibility, by: 2}
  - {judge: management, under: goal, prefer: quality, over: dependability, by: 2}
  - {judge: management, under: goal, prefer: quality, over: quality of labour, by: 5}
  - {judge: management, under: goal, prefer: speed, over: flexibility, by: 2}
  - {judge: management, under: goal, prefer: speed, over: dependability, by: 2}
  - {judge: management, under: goal, prefer: speed, over: quality of labour, by: 4}
  - {judge: management, under: goal, prefer: flexibility, over: dependability, by: 1}
  - {judge: management, under: goal, prefer: flexibility, over: quality of labour, by: 2}
  - {judge: management, under: goal, prefer: dependability, over: quality of labour, by: 2}
  - {judge: shop floor, under: goal, prefer: quality, over: price, by: 2}
  - {judge: shop floor, under: goal, prefer: quality, over: speed, by: 1}
  - {judge: shop floor, under: goal, prefer: speed, over: flexibility, by: 2}
  - {judge: shop floor, under: goal, prefer: flexibility, over: dependability, by: 2}
  - {judge: shop floor, under: goal, prefer: quality of labour, over: dependability, by: 3}
  - {judge: shop floor, under: goal, prefer: quality of labour, over: price, by: 1}
  - {judge: shop floor, under: goal, prefer: price, over: flexibility, by: 2}
  - {judge: shop floor, under: goal, prefer: quality, over: dependability, by: 4}
  # The aspects of each objective.
  - {judge: management, under: quality, prefer: advanced machinery, over: specialization of workers, by: 1}
  - {judge: management, under: quality, prefer: specialization of workers, over: control loops, by: 2}
  - {judge: management, under: quality, prefer: advanced machinery, over: control loops, by: 3}
  - {judge: management, under: flexibility, prefer: range, over: response, by: 2}
  - {judge: management, under: dependability, prefer: interchangeability of equipment, over: interchangeability of workers, by: 2}
  - {judge: management, under: dependability, prefer: interchangeability of workers, over: control capacity, by: 2}
  - {judge: management, under: dependability, prefer: interchangeability of equipment, over: control capacity, by: 2}
  - {judge: shop floor, under: quality of labour, prefer: skill variety, over: task identity, by: 2}
  - {judge: shop floor, under: quality of labour, prefer: task identity, over: task significance, by: 2}
  - {judge: shop floor, under: quality of labour, prefer: autonomy, over: task significance, by: 4}
  - {judge: shop floor, under: quality of labour, prefer: autonomy, over: feedback, by: 2}
  - {judge: shop floor, under: quality of labour, prefer: skill variety, over: feedback, by: 2}
  # The alternatives on each aspect that is not measured.
  - {judge: management, under: specialization of workers, prefer: product, over: group, by: 1}
  - {judge: management, under: specialization of workers, prefer: capability, over: product, by: 2}
  - {judge: management, under: specialization of workers, prefer: process, over: capability, by: 2}
  - {judge: management, under: specialization of workers, prefer: process, over: group, by: 5}
  - {judge: management, under: advanced machinery, prefer: product, over: group, by: 1}
  - {judge: management, under: advanced machinery, prefer: capability, over: product, by: 2}
  - {judge: management, under: advanced machinery, prefer: process, over: capability, by: 2}
  - {judge: management, under: advanced machinery, prefer: process, over: group, by: 4}
  - {judge: management, under: control loops, prefer: product, over: group, by: 2}
  - {judge: management, under: control loops, prefer: product, over: capability, by: 2}
  - {judge: management, under: control loops, prefer: capability, over: process, by: 2}
  - {judge: management, under: control loops, prefer: group, over: process, by: 3}
  - {judge: management, under: response, prefer: product, over: group, by: 2}
  - {judge: management, under: response, prefer: product, over: capability, by: 2}
  - {judge: management, under: response, prefer: capability, over: process, by: 2}
  - {judge: management, under: response, prefer: group, over: process, by: 3}
  - {judge: management, under: range, prefer: group, over: product, by: 2}
  - {judge: management, under: range, prefer: capability, over: product, by: 2}
  - {judge: management, under: range, prefer: process, over: capability, by: 2}
  - {judge: management, under: range, prefer: process, over: group, by: 2}
  - {judge: management, under: interchangeability of workers, prefer: group, over: product, by: 2}
  - {judge: management, under: interchangeability of workers, prefer: capability, over: product, by: 2}
  - {judge: management, under: interchangeability of workers, prefer: process, over: capability, by: 2}
  - {judge: management, under: interchangeability of workers, prefer: process, over: group, by: 2}
  - {judge: management, under: interchangeability of equipment, prefer: group, over: product, by: 2}
  - {judge: management, under: interchangeability of equipment, prefer: capability, over: product, by: 2}
  - {judge: management, under: interchangeability of equipment, prefer: process, over: capability, by: 2}
  - {judge: management, under: interchangeability of equipment, prefer: process, over: group, by: 2}
  - {judge: management, under: control capacity, prefer: product, over: group, by: 2}
  - {judge: management, under: control capacity, prefer: product, over: capability, by: 2}
  - {judge: management, under: control capacity, prefer: capability, over: process, by: 2}
  - {judge: management, under: control capacity, prefer: group, over: process, by: 3}
  - {judge: shop floor, under: skill variety, prefer: group, over: product, by: 1}
  - {judge: shop floor, under: skill variety, prefer: product, over: capability, by: 2}
  - {judge: shop floor, under: skill variety, prefer: capability, over: process, by: 2}
  - {judge: shop floor, under: skill variety, prefer: group, over: process, by: 4}
  - {judge: shop floor, under: task identity, prefer: product, over: group, by: 2}
  - {judge: shop floor, under: task identity, prefer: product, over: capability, by: 2}
  - {judge: shop floor, under: task identity, prefer: capability, over: process, by: 2}
  - {judge: shop floor, under: task identity, prefer: group, over: process, by: 3}
  - {judge: shop floor, under: task significance, prefer: product, over: group, by: 2}
  - {judge: shop floor, under: task significance, prefer: product, over: capability, by: 2}
  - {judge: shop floor, under: task significance, prefer: capability, over: process, by: 1}
  - {judge: shop floor, under: task significance, prefer: group, over: process, by: 2}
  - {judge: shop floor, under: autonomy, prefer: group, over: product, by: 1}
  - {judge: shop floor, under: autonomy, prefer: product, over: capability, by: 2}
  - {judge: shop floor, under: autonomy, prefer: capability, over: process, by: 2}
  - {judge: shop floor, under: autonomy, prefer: group, over: process, by: 4}
  - {judge: shop floor, under: feedback, prefer: product, over: group, by: 2}
  - {judge: shop floor, under: feedback, prefer: product, over: capability, by: 2}
  - {judge: shop floor, under: feedback, prefer: capability, over: process, by: 2}
  - {judge: shop floor, under: feedback, prefer: group, over: process, by: 3}

# An alternative's elements are added up: here thousands a year, and hours an order.
measurements:
  - {criterion: costs, alternative: group, element: equipment, value: 520}
  - {criterion: costs, alternative: group, element: personnel, value: 1150}
  - {criterion: costs, alternative: group, element: material, value: 800}
  - {criterion: costs, alternative: group, element: inventory, value: 70}
  - {criterion: costs, alternative: product, element: equipment, value: 610}
  - {criterion: costs, alternative: product, element: personnel, value: 1240}
  - {criterion: costs, alternative: product, element: material, value: 800}
  - {criterion: costs, alternative: product, element: inventory, value: 50}
  - {criterion: costs, alternative: capability, element: equipment, value: 470}
  - {criterion: costs, alternative: capability, element: personnel, value: 1100}
  - {criterion: costs, alternative: capability, element: material, value: 800}
  - {criterion: costs, alternative: capability, element: inventory, value: 85}
  - {criterion: costs, alternative: process, element: equipment, value: 380}
  - {criterion: costs, alternative: process, element: personnel, value: 940}
  - {criterion: costs, alternative: process, element: material, value: 780}
  - {criterion: costs, alternative: process, element: inventory, value: 120}
  - {criterion: throughput time, alternative: group, element: transport, value: 3}
  - {criterion: throughput time, alternative: group, element: machining, value: 14}
  - {criterion: throughput time, alternative: group, element: waiting, value: 58}
  - {criterion: throughput time, alternative: product, element: transport, value: 2}
  - {criterion: throughput time, alternative: product, element: machining, value: 15}
  - {criterion: throughput time, alternative: product, element: waiting, value: 38}
  - {criterion: throughput time, alternative: capability, element: transport, value: 4}
  - {criterion: throughput time, alternative: capability, element: machining, value: 14}
  - {criterion: throughput time, alternative: capability, element: waiting, value: 66}
  - {criterion: throughput time, alternative: process, element: transport, value: 7}
  - {criterion: throughput time, alternative: process, element: machining, value: 13}
  - {criterion: throughput time, alternative: process, element: waiting, value: 80}
