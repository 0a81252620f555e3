description: A platoon on a motorway. x is in km, t in hours and u in vehicles a km.
flux: {name: lwr, v_max: 136, u_max: 250}
initial: {breaks: [2.2, 4.2], values: [20, 50, 20]}
domain: [0, 11]
T: 0.1
N: 100..10000
expect: {order: 0.5}
