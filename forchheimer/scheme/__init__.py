"""The paper's method: the linear step, the iterations, stopping and the indicators."""
