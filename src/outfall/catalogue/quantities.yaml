# What can be measured at a plant. `quantities.py` says what each field means.
# The upper ends of `possible` are some 20 times strong municipal sewage.

# What a permit may limit, in the order in which breaches are listed.
pollutants: [nh4, nox, tn, cod, bod5, tss, tp]

quantities:
  flow:
    unit: m3/d
    label: flow
    places: [influent, effluent]
    possible: {least: 0, most: 50000000}
    average: {least: 1, most: 20000000}
    aliases: >-
      flow, flows, flowrate, flow rate, discharge rate, durchfluss, durchflussmenge, volumenstrom, abwassermenge,
      wassermenge, tagesmenge, tagesabwassermenge, qd, debit, debits, debit journalier, caudal, caudales, flujo, gasto,
      vazao, debiet, dagdebiet
  cod:
    unit: g/m3
    label: COD
    places: [influent, effluent]
    possible: {above: 0, most: 25000}
    average: &concentration {above: 0, most: 50000}
    aliases: >-
      cod, tcod, codt, codcr, chemical oxygen demand, csb, chemischer sauerstoffbedarf, dco,
      demande chimique en oxygene, dqo, demanda quimica de oxigeno, demanda quimica de oxigenio, cqo,
      carencia quimica de oxigenio, czv, chemisch zuurstofverbruik
  cod_soluble:
    unit: g/m3
    label: soluble COD
    places: [influent, effluent]
    aliases: scod, codf
  bod5:
    unit: g/m3
    label: BOD5
    places: [influent, effluent]
    possible: {above: 0, most: 12000}
    average: *concentration
    aliases: >-
      bod, bod5, cbod, cbod5, tbod, bod 5 day, bod atu, biochemical oxygen demand, biological oxygen demand, bsb, bsb5,
      biochemischer sauerstoffbedarf, biologischer sauerstoffbedarf, dbo, dbo5, demande biochimique en oxygene,
      demande biologique en oxygene, demanda bioquimica de oxigeno, demanda biologica de oxigeno,
      demanda bioquimica de oxigenio, cbo, cbo5, carencia bioquimica de oxigenio, bzv, bzv5,
      biochemisch zuurstofverbruik, biologisch zuurstofverbruik
  tss:
    unit: g/m3
    label: suspended solids
    places: [influent, effluent]
    possible: {above: 0, most: 15000}
    average: *concentration
    aliases: >-
      tss, ss, suspended solids, solids suspended, afs, abfiltrierbare stoffe, schwebstoffe, mes, mest,
      matieres en suspension, sst, solidos en suspension, solidos suspendidos, solidos suspensos, solidos em suspensao,
      zwevende stof, zwevende stoffen, zs, onopgeloste bestanddelen, onopgeloste stoffen
  vss:
    unit: g/m3
    label: volatile suspended solids
    short: VSS
    places: [influent, effluent]
    aliases: vss, volatile suspended solids, mvs, ssv, solidos suspendidos volatiles, solidos suspensos volateis
  tkn:
    unit: g/m3
    counted_as: N
    label: Kjeldahl nitrogen
    short: Kjeldahl N
    places: [influent, effluent]
    possible: {above: 0, most: 2000}
    possible_in_reject_water: {above: 0, most: 10000}
    average: *concentration
    aliases: >-
      tkn, kjeldahl, kjeldahl nitrogen, kjeldahl stickstoff, ntk, nk, nkj, kjn, n kjeldahl, azote kjeldahl,
      nitrogeno kjeldahl, azoto kjeldahl, stikstof kjeldahl, kjeldahl stikstof
  tn:
    unit: g/m3
    counted_as: N
    label: total nitrogen
    short: total N
    places: [influent, effluent]
    possible: {above: 0, most: 2000}
    possible_in_reject_water: {above: 0, most: 10000}
    average: *concentration
    aliases: >-
      tn, tnb, ntot, n total, total n, tot n, nges, n gesamt, gesamt n, ges n, gesamtstickstoff, ngl, azote global, nt,
      n totaal, totaal n
  nh4:
    unit: g/m3
    counted_as: N
    label: ammonium
    short: ammonium N
    places: [influent, effluent, tank]
    possible: {least: 0, most: 1500}
    possible_in_reject_water: {least: 0, most: 10000}
    average: *concentration
    aliases: >-
      nh4, nh3, nhx, tan, ammonia, ammonium, ammoniacal, amm n, ammoniak, ammoniaque, ammoniac, amonio, amoniaco,
      amoniacal, amonia, ammoniumstickstoff, ammoniumstikstof
  no3:
    unit: g/m3
    counted_as: N
    label: nitrate
    short: nitrate N
    places: [influent, effluent, tank]
    aliases: no3, nitrate, nitrates, nitrat, nitrato, nitratos, nitraat, nitratstickstoff, nitrique, nitrico
  no2:
    unit: g/m3
    counted_as: N
    label: nitrite
    short: nitrite N
    places: [influent, effluent, tank]
    aliases: no2, nitrite, nitrites, nitrit, nitrito, nitritos, nitriet, nitritstickstoff
  nox:
    unit: g/m3
    counted_as: N
    label: oxidised nitrogen
    short: oxidised N
    places: [influent, effluent, tank]
    possible: {least: 0, most: 500}
    average: {least: 0, most: 1000}
    removable: false
    aliases: >-
      nox, no2 no3, no3 no2, no2 n no3 n, no3 n no2 n, nitrate nitrite, nitrite nitrate, nitrate and nitrite,
      nitrate plus nitrite, oxidised nitrogen, oxidized nitrogen
  tp:
    unit: g/m3
    counted_as: P
    label: total phosphorus
    short: total P
    places: [influent, effluent]
    possible: {above: 0, most: 300}
    possible_in_reject_water: {above: 0, most: 3000}
    average: {above: 0, most: 3000}
    aliases: >-
      tp, ptot, p total, total p, tot p, pges, p gesamt, gesamtphosphor, pt, phosphorus, phosphor, phosphore, fosforo,
      fosfor, p totaal
  po4:
    unit: g/m3
    counted_as: P
    label: phosphate
    short: phosphate P
    places: [influent, effluent]
    possible: {least: 0, most: 300}
    possible_in_reject_water: {least: 0, most: 3000}
    average: {least: 0, most: 3000}
    aliases: po4, phosphate, orthophosphate, ortho p, phosphat, fosfato, fosfatos, fosfaat, ortofosfato
  alkalinity:
    unit: mol/m3
    label: alkalinity
    places: [influent, effluent]
    average: {above: 0, most: 500}
    aliases: alkalinity, alk, saurekapazitat, alcalinite, alcalinidad, alcalinidade, alkaliteit
  ph:
    unit: "1"
    label: pH
    places: [influent, effluent]
    aliases: ph, ph wert
  temperature:
    unit: degC
    label: temperature
    places: [influent, effluent, tank]
    possible: {above: 0, most: 42}
    average: {least: 2, most: 40}
    aliases: temperature, temp, temperatur, temperatura, temperatuur, tw
  do:
    unit: g/m3
    label: DO
    places: [tank]
    aliases: >-
      dissolved oxygen, oxygen dissolved, geloster sauerstoff, sauerstoff gelost, sauerstoffgehalt, oxygene dissous,
      oxigeno disuelto, oxigenio dissolvido, opgeloste zuurstof, dissolved o2, o2 dissous, o2 gelost, ldo
  n2o:
    unit: g/m3
    counted_as: N
    label: dissolved N2O
    places: [tank]
    aliases: n2o, dissolved n2o, nitrous oxide, lachgas, protoxyde d azote, oxido nitroso
  offgas_n2o:
    unit: ppm
    label: off-gas N2O
    places: [tank]
  airflow:
    unit: m3/d
    label: airflow
    places: [tank]
  air_flow:
    unit: m3/d
    label: air flow
    places: [plant]
  mlss:
    unit: g/m3
    label: MLSS
    places: [mixed liquor]
    aliases: mlss, mixed liquor suspended solids, tsbb, ts gehalt, trockensubstanz, sslm, ssml, slibgehalte
  mlvss:
    unit: g/m3
    label: MLVSS
    places: [mixed liquor]
    aliases: mlvss, ssvlm
  return_flow:
    unit: m3/d
    label: RAS flow
    places: [plant]
  wastage_flow:
    unit: m3/d
    label: WAS flow
    places: [plant]
  sludge_solids:
    unit: kg/d
    label: sludge solids
    places: [plant]
  energy:
    unit: kWh/d
    label: site electricity
    places: [plant]
    aliases: >-
      energy, electricity, power, energie, strom, stromverbrauch, strombezug, electricite, energia, electricidad,
      eletricidade, elektriciteit, stroom
  aeration_energy:
    unit: kWh/d
    label: aeration energy
    places: [plant]
  n2o_emission:
    unit: kg/d
    counted_as: N
    label: N2O emission
    places: [plant]
