"""The closed loop in compiled code: neurons, events, R, electrode, protocol and controllers."""
