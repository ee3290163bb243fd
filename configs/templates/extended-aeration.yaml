source: >-
  Outfall's own design of a plant that stabilises its sludge in the tanks, at the sludge age of 25 days that
  ATV-DVWK-A 131 (2000) asks for that with nitrogen removal. The large recycle stands for the circulation in an
  oxidation ditch. The figures are for 50,000 p.e.
size: auto
design: {flow: 10000, sludge_age: 25, mlss: 3500}
values:
  primary: false
  volumes: [2800, 2800, 3500, 3500, 3500]
  internal_recycle: 60000
  return_sludge: 10000
  sludge_age: 25
  aeration: per-tank
  kla_ratios: [0, 0, 1, 0.75, 0.5]
  do_tank: 4
  do_setpoint: 1.5
  settler_area: 730
  digester: false
