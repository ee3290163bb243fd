# The words that headers are made of: English, German, French, Spanish, Portuguese, Dutch, and simulator exports.
# Each entry is a list split at commas. Case, accents, spaces and punctuation do not matter: `nh4 n` matches NH4-N.
# The words for each quantity are its `aliases` in catalogue/quantities.yaml.

# These name a substance only when no other word does: `do` is also Portuguese for "of the".
weak_substances:
  flow: q, volume, volumen, menge, hoeveelheid
  tn: nitrogen, stickstoff, azote, nitrogeno, azoto, nitrogenio, stikstof
  temperature: t
  do: do, od, o2, oxygen, sauerstoff, oxygene, oxigeno, oxigenio, zuurstof

# A flow and its place in one word.
flows:
  influent: inflow, zufluss, zulaufmenge, aanvoerdebiet
  effluent: outflow, ablaufmenge

places:
  influent: >-
    influent, inf, infl, inlet, intake, incoming, entering, raw sewage, raw wastewater, raw water, crude, headworks,
    zulauf, zul, rohabwasser, einlauf, entree, entrant, eau brute, eaux brutes, effluent brut, entrada, afluente,
    influente, agua bruta, esgoto bruto, efluente bruto, aanvoer, inkomend, instroom, ingaand
  effluent: >-
    effluent, eff, effl, efl, outlet, outfall, outgoing, final effluent, ablauf, abl, auslauf, sortie, sortant, rejet,
    eau traitee, eaux traitees, eau epuree, salida, efluente, vertido, agua tratada, saida, afvoer, afloop, uitgaand,
    uitstroom, lozing
  primary: >-
    primary, primaries, prim, pst, primary clarifier, primary settler, primary tank, vorklarung, vorklarbecken, vkb,
    primaire, primario, primaria, voorbezinktank, voorbezinking, vbt
  settled: settled, settled sewage, pe, decantee, decantada, voorbezonken, vorgeklart
  secondary: secondary, nachklarung, nachklarbecken, nkb, secondaire, secundario, nabezinktank, nbt
  tank: >-
    tank, basin, reactor, bioreactor, zone, aerobic, anoxic, oxic, aerated, mixed liquor, ditch, lane, becken,
    belebung, belebungsbecken, bb, biologie, bassin, reacteur, tanque, balsa, reator, beluchtingstank, aeratietank

# These name a place only when no other word does.
weak_places:
  influent: in, raw, feed, zu, brut, brute, bruto, bruta
  effluent: out, final, treated, discharge, discharged, ab, uit, tratado, tratada

# Words that change what is measured.
modifiers:
  soluble: soluble, sol, filtered, filt, dissolved, gelost, filtriert, dissous, filtree, disuelta, soluvel, opgelost
  air: air, luft, aire, lucht, blower, blowers, geblase
  airflow: airflow, luftmenge, luchtdebiet
  aeration: aeration, aerator, aerators, beluftung, aireacion, arejamento, aeracao, beluchting
  return: return, ras, rucklaufschlamm, rucklauf, recirculation, recirculacion, recirculacao, retourslib, retour
  waste: waste, was, uss, sas, wastage, surplus, excess, uberschussschlamm, purga, spuislib, surplusslib
  sludge: sludge, biosolids, cake, schlamm, boue, boues, fango, fangos, lodo, lodos, lama, lamas, slib
  load: load, loading, mass, fracht, charge, flux, carga, vracht, emission, emissions
  water: water, wastewater, waste water, sewage, wasser, abwasser, eau, eaux, agua, esgoto, afvalwater
  total: total, tot, totale, totales, totais, totaal, gesamt, ges, combined, sum, summe
  scaled: x1000, 1000, 000, x100, x10, thousand, thousands, tsd, tausend, milliers, miles, million, millions, mio

# A column with one of these is something else than the plain measurement.
other: >-
  removal, removed, reduction, efficiency, rd, abbau, elimination, rendement, abattement, rendimiento, eliminacion,
  remocao, eficiencia, verwijdering, ratio, verhaltnis, cod n, cod tn, bod n, percent, pct, fraction, limit, permit,
  consent, grenzwert, limite, norm, target, setpoint, set point, sp, sollwert, consigne, consigna, design, capacity,
  planned, forecast, predicted, simulated, min, minimum, minimo, minima, max, maximum, maximo, maxima, peak, std, stdev,
  sd, deviation, error, uncertainty, count, cumulative, totaliser, totalizer, zahlerstand, alarm, lod, loq, mdl,
  detection, codmn, pid, output, position, pos, cmd,
  bod7, bsb7, bod10, bod20, bod21, ultimate, organic, org, inorganic, anorg, particulate, inert,
  biodegradable, volatile, saturation, sat, bypass, overflow, storm, cso, rbt, rub, digester, digestion, faulturm,
  faulung, digesteur, digestor, gisting, thickener, thickened, dewatering, centrate, filtrate, supernatant, reject,
  recycle, internal, septage, gas, biogas, offgas, methane, polymer, ferric, methanol, ethanol, acetate, carbon, dose,
  dosing, chemical, river, upstream, downstream, ambient, outdoor, outside, aussen, exterieure, exterior, ambiente,
  buiten, weather, dew, motor, bearing, cabinet, room, fridge, sampler, valve, speed, level, cost, price, generated,
  produced, solar, chp, specific, per capita

weather: >-
  humidity, wind, visibility, atmospheric, barometric, rain, rainfall, precipitation, snow, sunshine, luftfeuchte,
  luftdruck, niederschlag, humidite, vent, pluie, humedad, viento, lluvia, precipitacion, humidade, vento, chuva,
  neerslag, luchtvochtigheid

# Words that add nothing.
fillers: >-
  average, avg, ave, mean, daily, hourly, monthly, measured, actual, observed, online, lab, laboratory, data, sample,
  composite, grab, concentration, conc, con, rate, meter, sensor, probe, analyser, analyzer, pv, of, the, to, at, as, from,
  and, n, p, 24h, consumption, use, usage, used, mittel, mittelwert, tagesmittel, konzentration, messung, labor,
  verbrauch, im, der, des, als, moyen, moyenne, journalier, journaliere, mesure, consommation, de, du, d, l, la, le, en,
  medio, media, promedio, diario, diaria, concentracion, concentracao, consumo, del, da, em, residual, residuales,
  usees, gemiddeld, gemiddelde, concentratie, verbruik, van, effluent treatment plant, homogenisiert, hom, carbonaceous

# Columns that give the table its shape.
structure:
  time: >-
    time, date, datetime, timestamp, stamp, period, sampled, collected, epoch, datum, zeit, uhrzeit, zeitstempel,
    zeitpunkt, horodatage, horodate, temps, fecha, tiempo, tempo, tijd, tijdstip, utc
  year: year, yr, yyyy, jahr, annee, ano, anio, jaar
  month: month, mon, monat, mois, maand
  day: day, days, dd, jour, dia, dag
  hour: hour, hours, hr, hh, stunde, heure, hora, uur
  minute: minute, minutes, minuto, minuut
  second: second, seconds, sec, sekunde, seconde, segundo
  plant: >-
    plant, site, works, facility, wwtp, wwtw, stw, stp, wrrf, station, anlage, klaranlage, ka, step, steu, usine, edar,
    planta, ptar, etar, ete, rwzi, awzi, installatie
  tag: >-
    tag, tagname, parameter, param, variable, signal, determinand, analyte, quantity, measurement, characteristic,
    constituent, metric, channel, messgrosse, parametre, parametro, variavel, grootheid
  value: >-
    value, values, val, result, reading, wert, messwert, ergebnis, valeur, resultat, valor, resultado, waarde,
    meetwaarde, resultaat
  unit: unit, units, uom, einheit, unite, unidad, unidades, unidade, eenheid
  quality: >-
    quality, flag, flags, status, qualifier, qual, qc, qf, validity, valid, qualitat, gute, qualite, statut, calidad,
    estado, qualidade, kwaliteit

# In a simulator's export, with or without the underscore.
states:
  S_I: si, su
  S_S: ss, sb
  X_I: xi, xu inf
  X_S: xs, xcb
  X_BH: xbh, xh, xoho
  X_BA: xba, xa, xano, xaut
  X_P: xp, xu e
  S_O: so, so2
  S_NO: sno, snox
  S_NH: snh, snh4, snhx
  S_ND: snd
  X_ND: xnd
  S_ALK: salk
  X_AOB: xaob, xba1
  X_NOB: xnob, xba2
  S_NO3: sno3
  S_NO2: sno2
  S_N2O: sn2o
  S_N2: sn2

good_flags: >-
  good, ok, okay, valid, validated, normal, pass, passed, approved, accepted, final, verified, checked, gut, gultig, bon,
  bonne, valide, bueno, buena, valido, bom, boa, goed, geldig
bad_flags: >-
  bad, invalid, not valid, not ok, nok, uncertain, questionable, suspect, doubtful, fail, failed, failure, fault, error,
  rejected, missing, offline, calibration, calibrating, maintenance, stale, comm fail, schlecht, ungultig, fehler,
  storung, mauvais, mauvaise, invalide, defaut, douteux, malo, mala, invalido, mau, ruim, slecht, fout, ongeldig

months:
  - january, jan, januar, janner, janvier, janv, enero, ene, janeiro, januari
  - february, feb, februar, fevrier, fevr, fev, febrero, fevereiro, februari
  - march, mar, marz, maerz, mrz, mars, marzo, marco, maart, mrt
  - april, apr, avril, avr, abril, abr
  - may, mai, mayo, maio, mei
  - june, jun, juni, juin, junio, junho
  - july, jul, juli, juillet, juil, julio, julho
  - august, aug, aout, agosto, ago, augustus
  - september, sep, sept, septembre, septiembre, setembro, set
  - october, oct, oktober, okt, octobre, octubre, outubro, out
  - november, nov, novembre, noviembre, novembro
  - december, dec, dezember, dez, decembre, diciembre, dic, dezembro

# What may stand in a date beside its numbers and month.
date_fillers: >-
  d, de, del, of, at, um, a, om, monday, tuesday, wednesday, thursday, friday, saturday, sunday, mon, tue, tues, wed, thu,
  thur, thurs, fri, sat, sun, montag, dienstag, mittwoch, donnerstag, freitag, samstag, sonntag, mo, di, mi, do, fr, sa,
  so, lundi, mardi, mercredi, jeudi, vendredi, samedi, dimanche, lun, mar, mer, jeu, ven, sam, dim, lunes, martes,
  miercoles, jueves, viernes, sabado, domingo, mie, jue, vie, sab, dom, segunda, terca, quarta, quinta, sexta, feira,
  seg, ter, qua, qui, sex, maandag, dinsdag, woensdag, donderdag, vrijdag, zaterdag, zondag, ma, wo, vr, za, zo
