"""The film model's kernel: slip, thermal activation, boundary energy and resweeping."""
