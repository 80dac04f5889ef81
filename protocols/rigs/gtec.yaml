# g.tec g.USBamp, g.HIamp or g.Nautilus. Read from the LSL connector (App-g.Tec, g.NEEDaccess); not run on
# a device. The stream declares microvolts, and carries the labels set in the connector: type the cap's sites
# there. Counter, Trigger, Digital IOs, ACC, Link Quality, Battery Level and Validation Indicator channels
# are not taken for EEG. On a g.USBamp the counter replaces the 16th electrode.
version: 1
name: gtec
eeg:
  # The stream has the device's name. It is needed only when other EEG streams are visible.
  # stream: UB-2016.01.01
  mains_hz: 50
