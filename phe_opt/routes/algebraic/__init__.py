"""What the Pyomo routes share: the choices, the coefficients, the solvers and the proof."""
