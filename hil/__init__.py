"""The harness: control loop, safety gate, recording, scoring, reports, command line and pytest plugin."""
