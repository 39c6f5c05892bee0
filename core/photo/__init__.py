"""A head from photographs: a textured mesh, which is then rigged as any scan is."""
