# OpenBCI Cyton, 8 channels at 250 Hz. Read from the OpenBCI GUI's Networking widget; not run on the device.
# There, choose LSL and send the raw time series as stream 1. It gives neither labels nor a unit, and all its
# streams share one source id, so the stream is chosen by name.
version: 1
name: openbci
eeg:
  stream: obci_eeg1
  # Pins N1P to N8P. This is a layout for error potentials: wire it so, or list your own. With the Daisy
  # board there are 16, at 125 Hz.
  channels: [Fz, FCz, Cz, CPz, Pz, C3, C4, Fp1]
  unit: uV
  mains_hz: 50
