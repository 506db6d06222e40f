"""Physical constants."""

BOLTZMANN = 8.617333262e-5  # eV/K
ROOM_TEMPERATURE = 293.15  # K
