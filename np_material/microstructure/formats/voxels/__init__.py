"""Grids of voxels from DAMASK and DREAM.3D."""
