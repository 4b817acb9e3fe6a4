"""Where timestamped samples come from: LSL, the simulator or a replay."""
