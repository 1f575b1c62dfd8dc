"""What the compiler hands over: linopy and xarray, LP and MPS, and typeset mathematics."""
