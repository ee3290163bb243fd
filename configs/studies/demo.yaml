# Six made-up plants at four DO set points, for a year. Every influent, sample and meter reading is GENERATED.
#
# The first plant is BSM2. The others take flow, COD, BOD5, total N, retention time and sludge age from the five columns
# of Table 2 in Silva & Rosa (2021), Sustainability 13, 12293. Their names, tanks, set points, temperature and permits
# are made up, so the results show the method, and say nothing about how any real works performs.
#
# benchmarks/demo_samples.py draws the measurements, with noise, from plants that have other kinetics than the model.
name: demo

defaults:
  influent: {generate: true}

plants:
  # Nothing is measured here.
  - id: bsm2
    name: BSM2 benchmark plant
    template: bsm2
    permit: {nh4: 3, tn: 18}
    influent:                     # the means of its official influent
      {flow: 20648, cod: 593, bod5: 305, tss: 380, tkn: 55.2, nh4: 23.9, temperature: 14.9}

  # Plug flow, aerated throughout: no anoxic zone, so no nitrogen limit.
  - id: millbrook
    name: Millbrook
    template: extended-aeration
    volumes: 30209                # 28.5 h of flow
    aerated: [true, true, true, true, true]
    internal_recycle: 0
    sludge_age: 16
    do_setpoint: 2.0
    aeration_efficiency: 1.0      # turbines
    permit: &carbon-only {cod: 150, bod5: 25, tss: 35, nh4: 4}
    influent:
      <<: &textile-sewage
        temperature: 20
        fractions:
          soluble_inert: 0.1
          particulate_inert: 0.15 # the table's non-biodegradable VSS, at 1.42 g COD/g; this overrules BOD5
          mineral: 0.1            # of TSS; the table has none
      flow: 25439
      cod: 910
      bod5: 328
      tn: 68
    measurements: {path: demo-samples/millbrook.csv, generated: true}

  # An anoxic selector ahead of a ditch with diffusers. Only its yearly means are known.
  - id: eastfield
    name: Eastfield
    template: extended-aeration
    volumes: [1512, 3401, 3401, 3402, 3402]   # 30.2 h
    aerated: [false, true, true, true, true]
    internal_recycle: 0
    sludge_age: 24
    do_setpoint: 1.9
    permit: *carbon-only
    influent: {<<: *textile-sewage, flow: 12014, cod: 910, bod5: 328, tn: 63}
    measurements: {effluent_nh4: 0.11, effluent_tn: 22.8, effluent_cod: 109, energy: 8530, generated: true}

  # These three remove nitrogen.
  - id: riverside
    name: Riverside
    template: extended-aeration
    volumes: 17675                # 37.1 h
    internal_recycle: 200 %
    sludge_age: 18
    do_setpoint: 1.0
    kla_min: 0                    # mixers keep it stirred
    aeration_efficiency: 1.0
    permit: &with-nitrogen {cod: 150, bod5: 25, tss: 35, nh4: 4, tn: {annual_mean: 15}}
    influent: {<<: *textile-sewage, flow: 11434, cod: 907, bod5: 317, tn: 56}
    measurements: {path: demo-samples/riverside.csv, generated: true}

  - id: southgate
    name: Southgate
    template: extended-aeration
    volumes: 30232                # 31.1 h
    sludge_age: 21
    do_setpoint: 2.0
    permit: *with-nitrogen
    influent: {<<: *textile-sewage, flow: 23330, cod: 907, bod5: 317, tn: 56}
    measurements: {path: demo-samples/southgate.csv, generated: true}

  # Its clarifiers lose more solids than the model's. Only its samples show that.
  - id: weirend
    name: Weir End
    template: extended-aeration
    volumes: 26428                # 28.9 h
    internal_recycle: 200 %
    sludge_age: 21
    do_setpoint: 1.5
    aeration_efficiency: 1.0
    permit: *with-nitrogen
    influent: {<<: *textile-sewage, flow: 21947, cod: 756, bod5: 249, tn: 58}
    measurements: {path: demo-samples/weirend.csv, generated: true}

sweep:
  do_setpoint: [0.5, 1.0, 1.5, 2.0]
