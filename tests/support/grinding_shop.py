"""A plant file with one bottleneck, for the studies that draw on a plant."""

GRINDING_SHOP = """# Our shop.
id: shop
calendars:
  - {id: days, weekly: {mon: &day ["08:00-16:00"], tue: *day, wed: *day, thu: *day, fri: *day}}
workstations:
  - {id: grinder, asset: 100000, cost_per_hour: 50, calendar: days}   # The bottleneck.
  - {id: saw, asset: 20000, cost_per_hour: 30, calendar: days}
  - {id: old-saw, asset: 5000, cost_per_hour: 35, calendar: days}
products:
  - id: pin
    jobs:
      - id: pin
        material_cost_per_piece: 5
        routings:
          - id: only
            operations:
              - {id: cut, options: [{workstation: saw, min_per_piece: 6}, {workstation: old-saw, min_per_piece: 6}]}
              - {id: grind, options: [{workstation: grinder, min_per_piece: 60}]}
"""
