description: >-
  Half a km of road for six minutes, in km, hours and vehicles. A made-up detector counts the arrivals,
  and the signal at the exit is red for the first 50 s of every two minutes.
flux: {name: lwr, v_max: 50, u_max: 140}
initial: 15
domain: [0, 0.5]
boundary:
  left: {flow: {file: signal-road.csv, time_unit: hours, interpolate: steps}}
  right: {flow: "where(mod(3600*t, 120) < 50, 0, 1750)"}
T: 0.1
N: 50..800
expect: {order: 0.5}
