"""How kernels become machine code, and the processor's instructions that they use."""
