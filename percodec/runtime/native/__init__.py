"""What lies behind `jit` and `lanes`: compiling a kernel, keeping its machine code, and calling it."""
