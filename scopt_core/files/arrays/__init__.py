"""NumPy, MATLAB and HDF5 files, as named arrays."""
