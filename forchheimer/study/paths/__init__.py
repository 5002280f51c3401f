"""Path lines and their travel times, in the flux that conserves mass."""
