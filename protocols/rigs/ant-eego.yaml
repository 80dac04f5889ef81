# ANT Neuro eego. Read from the LSL connector (App-eegoSports); not run on the device.
# It names the channels Ch0, Ch1 and so on, and leaves out the trigger and the counter.
version: 1
name: ant-eego
eeg:
  # The name ends in the serial number. It is needed only when other EEG streams are visible.
  # stream: eegoSports 000123
  # List every channel from your cap's data sheet, in order. Call unused bipolar inputs BIP1, BIP2 and so on.
  # channels: [Fp1, Fpz, Fp2]
  # This connector declares microvolts but hands on the driver's volts. Take the line out for a build
  # that converts them, as some forks do: its values are about 10, and not about 0.00001.
  unit: V
  mains_hz: 50
