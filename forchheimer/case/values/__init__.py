"""One value of a case: a number, a unit, an expression, a grid or an amount of fluid."""
