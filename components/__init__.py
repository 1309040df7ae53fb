"""Pure functions from results to tables, figures and Dash components. Internal: nothing here is offered."""
