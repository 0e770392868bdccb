"""What the kernels are made of: compilation, vectors, random numbers and ordering."""
