"""AXI4-Stream parts that the cores share: ports, framing, gearboxes and buffers."""
