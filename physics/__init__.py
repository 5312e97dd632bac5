"""Pure functions and frozen data: materials, relaxation, the layer kernel. No instruments."""
