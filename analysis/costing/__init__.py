"""From resource use and unit costs to each person's costs."""
