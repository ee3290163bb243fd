# The words of headers: English, German, French, Spanish, Portuguese, Dutch, Chinese, and simulator exports.
# Each entry is a list split at commas. Case, accents, spaces and punctuation do not matter: `nh4 n` matches NH4-N.
# The words for each quantity are its `aliases` in catalogue/quantities.yaml, and these.
substances:
  flow: 流量, 水量, 处理量, 处理水量, 污水量, portata, przeplyw
  cod: 化学需氧量, chzt
  bod5: 生化需氧量, 五日生化需氧量, 生物需氧量, bzt, bzt5
  tss: 悬浮物, 悬浮固体, 总悬浮物
  nh4: 氨氮, 铵氮, amm, nh3n, nh4n
  tn: 总氮
  tkn: 凯氏氮, 总凯氏氮
  no3: 硝态氮, 硝酸盐氮, 硝酸盐, 硝氮
  no2: 亚硝态氮, 亚硝酸盐氮, 亚硝酸盐, 亚硝氮
  tp: 总磷
  po4: 磷酸盐, 正磷酸盐, ortho phosphate, orthophosphorus, srp
  ph: ph值, 酸碱度
  alkalinity: 碱度, 总碱度
  temperature: 水温, 温度
  do: 溶解氧, 溶氧
  mlss: 污泥浓度, 混合液悬浮固体
  energy: 电耗, 电量, 用电量, 耗电量, 电单耗, 能耗, 吨水电耗, eui

# These name a substance only when no other word does: `do` is also Portuguese for "of the".
weak_substances:
  flow: q, volume, volumen, menge, hoeveelheid
  tn: nitrogen, stickstoff, azote, nitrogeno, azoto, nitrogenio, stikstof
  temperature: t
  do: do, od, o2, oxygen, sauerstoff, oxygene, oxigeno, oxigenio, zuurstof

# A flow and its place in one word.
flows:
  influent: inflow, zufluss, zulaufmenge, aanvoerdebiet, 进水量, 进厂水量
  effluent: outflow, ablaufmenge, 出水量, 出厂水量, 排水量, 排放量

places:
  influent: >-
    influent, inf, infl, inlet, intake, incoming, entering, raw sewage, raw wastewater, raw water, crude, headworks,
    zulauf, zul, rohabwasser, einlauf, entree, entrant, eau brute, eaux brutes, effluent brut, entrada, afluente,
    influente, agua bruta, esgoto bruto, efluente bruto, aanvoer, inkomend, instroom, ingaand, affluent, ingresso,
    doplyw, 进水, 进厂, 入水, 进口, 入口, 原水, 进厂水
  effluent: >-
    effluent, eff, effl, efl, outlet, outfall, outgoing, final effluent, ablauf, abl, auslauf, sortie, sortant, rejet,
    eau traitee, eaux traitees, eau epuree, salida, efluente, vertido, agua tratada, saida, afvoer, afloop, uitgaand,
    uitstroom, lozing, uscita, odplyw, 出水, 出厂, 出口, 排口, 排放口, 尾水, 出厂水
  primary: >-
    primary, primaries, prim, pst, primary clarifier, primary settler, primary tank, vorklarung, vorklarbecken, vkb,
    primaire, primario, primaria, voorbezinktank, voorbezinking, vbt, 初沉池, 初沉
  settled: settled, settled sewage, pe, decantee, decantada, voorbezonken, vorgeklart
  secondary: secondary, nachklarung, nachklarbecken, nkb, secondaire, secundario, nabezinktank, nbt, 二沉池, 二沉
  tank: >-
    tank, basin, reactor, bioreactor, zone, aerobic, anoxic, oxic, aerated, mixed liquor, ditch, lane, becken,
    belebung, belebungsbecken, bb, biologie, bassin, reacteur, tanque, balsa, reator, beluchtingstank, aeratietank,
    好氧池, 缺氧池, 厌氧池, 曝气池, 生化池, 生物池, 反应池, 氧化沟, 好氧区, 缺氧区

# Beside COD, BOD or nitrogen these are raw sewage. Beside a flow or solids they may be return sludge.
raw_sewage_codes: rs, rww, ri

# In an instrument's tag, these before one or two digits name a tank or a zone: AB2, Z5.
tank_codes: ab, at, z, zn

# These name a place only when no other word does.
weak_places:
  influent: in, raw, feed, zu, brut, brute, bruto, bruta
  effluent: out, final, treated, discharge, discharged, ab, uit, tratado, tratada, fe, fec, fne

# Words that change what is measured.
modifiers:
  soluble: soluble, sol, filtered, filt, dissolved, gelost, filtriert, dissous, filtree, disuelta, soluvel, opgelost
  air: air, luft, aire, lucht, blower, blowers, geblase, blowerstation, 空气, 鼓风机, 风机
  offgas: offgas, exhaust, gas, gas phase, gaseous, hood, abluft, abgas, 尾气
  airflow: airflow, luftmenge, luchtdebiet, 风量, 曝气量, 气量
  aeration: aeration, aerator, aerators, beluftung, aireacion, arejamento, aeracao, beluchting, 曝气
  return: return, ras, rucklaufschlamm, rucklauf, recirculation, recirculacion, recirculacao, retourslib, retour, 回流
  waste: waste, was, uss, sas, wastage, surplus, excess, uberschussschlamm, purga, spuislib, surplusslib, 剩余, 排泥
  sludge: sludge, biosolids, cake, schlamm, boue, boues, fango, fangos, lodo, lodos, lama, lamas, slib, 污泥
  load: load, loading, mass, fracht, charge, flux, carga, vracht, emission, emissions, 负荷
  water: water, wastewater, waste water, sewage, wasser, abwasser, eau, eaux, agua, esgoto, afvalwater, 污水, 废水, 水
  total: total, tot, totale, totales, totais, totaal, gesamt, ges, combined, sum, summe, 总, 合计
  scaled: >-
    x1000, 1000, 10000, 000, 000s, x100, x10, thousand, thousands, tsd, tausend, tys, tis, milliers, miles, mil, million,
    millions, mio, mln, hundreds, 万, 千

# How a reading was made.
methods:
  lab: lab, laboratory, labor, labo, laboratoire, laboratorio, composite, grab, 化验, 实验室
  probe: online, sensor, probe, analyser, analyzer, scada, sonde, sonda, 在线, 仪表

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
  recycle, internal, septage, biogas, methane, polymer, ferric, methanol, ethanol, acetate, carbon, dose,
  dosing, chemical, river, upstream, downstream, ambient, outdoor, outside, aussen, exterieure, exterior, ambiente,
  buiten, weather, dew, motor, bearing, cabinet, room, fridge, sampler, valve, speed, level, cost, price, generated,
  produced, solar, chp, specific, per capita, mx, mn, highest, lowest, percentile, median, geomean, estimated, est,
  去除率, 去除, 限值, 标准, 设计, 规模, 最大, 最小, 最高, 最低, 设定, 累计, 内回流, 投加, 气温, 高锰酸盐

weather: >-
  humidity, wind, visibility, atmospheric, barometric, rain, rainfall, precipitation, snow, sunshine, luftfeuchte,
  luftdruck, niederschlag, humidite, vent, pluie, humedad, viento, lluvia, precipitacion, humidade, vento, chuva,
  neerslag, luchtvochtigheid, precip, prcp, hum, humid, rh, radiation, rad, irradiance, cloud, clouds, soil, grass,
  windspeed, evaporation, dewpoint, hdd, cdd, slp, latitude, 降雨量, 降水量, 降雨, 湿度, 风速, 气压

# Words that add nothing.
fillers: >-
  average, avg, ave, mean, daily, hourly, monthly, measured, actual, observed, data, sample, annual, yearly, present, existing, mo,
  concentration, conc, con, rate, meter, plt, pveng, pv, of, the, to, at, as, from,
  and, n, p, 24h, consumption, use, usage, used, mittel, mittelwert, tagesmittel, konzentration, messung,
  verbrauch, im, der, des, als, moyen, moyenne, journalier, journaliere, mesure, consommation, de, du, d, l, la, le, en,
  medio, media, promedio, diario, diaria, concentracion, concentracao, consumo, del, da, em, residual, residuales,
  usees, gemiddeld, gemiddelde, concentratie, verbruik, van, effluent treatment plant, homogenisiert, carbonaceous,
  浓度, 平均, 均值, 日均, 月均, 年平均, 实际, 末端, 的, 中, 值, 量, 含量

# Columns that give the table its shape.
structure:
  time: >-
    time, date, datetime, timestamp, stamp, period, sampled, collected, epoch, datum, zeit, uhrzeit, zeitstempel,
    zeitpunkt, horodatage, horodate, temps, fecha, tiempo, tempo, tijd, tijdstip, utc, 日期, 时间, 采样时间, 监测时间
  year: year, yr, yyyy, jahr, annee, ano, anio, jaar, 年, 年份
  month: month, mon, monat, mois, maand, yyyymm, yearmonth, 月, 月份, 年月
  day: day, days, dd, jour, dia, dag, 日
  hour: hour, hours, hr, hh, stunde, heure, hora, uur
  minute: minute, minutes, minuto, minuut
  second: second, seconds, sec, sekunde, seconde, segundo
  plant: >-
    plant, site, works, facility, wwtp, wwtw, stw, stp, wrrf, station, anlage, klaranlage, ka, step, steu, usine, edar,
    planta, ptar, etar, ete, rwzi, awzi, installatie, 污水处理厂, 污水厂, 厂名
  tag: >-
    tag, tagname, parameter, param, variable, signal, determinand, analyte, quantity, measurement, characteristic,
    constituent, metric, channel, messgrosse, parametre, parametro, variavel, grootheid, 指标, 项目, 监测项目
  statistic: statistic, statistics, statistical base, stat, aggregation, aggregate, statistik, statistique
  value: >-
    value, values, val, result, reading, wert, messwert, ergebnis, valeur, resultat, valor, resultado, waarde,
    meetwaarde, resultaat, 数值, 结果, 监测值
  unit: unit, units, uom, einheit, unite, unidad, unidades, unidade, eenheid, 单位
  quality: >-
    quality, flag, flags, status, qualifier, qual, qc, qf, validity, valid, qualitat, gute, qualite, statut, calidad,
    estado, qualidade, kwaliteit

# A column whose header holds one of these names the sampling point.
point_headers: >-
  point, location, stream, messstelle, probenahmestelle, probenahmeort, entnahmestelle, punto, ponto, meetpunt,
  monsterpunt, 采样点, 监测点, 点位

# A row with a cell that ends or begins so sums up other rows.
summaries: >-
  total, totals, subtotal, sum, average, avg, mean, max, min, maximum, minimum, summe, mittel, mittelwert, gesamt, somme,
  moyenne, suma, promedio, totaal, gemiddelde, 合计, 小计, 总计, 平均

# A header with one of these holds the means of months, if it has one date a month.
monthly: monthly, month, mo, 30da, period, monat, monatsmittel, mensuel, mensuelle, mensual, mensal, maand, 月均, 月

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
  S_F: sf
  S_A: sa, svfa
  S_PO4: spo4, spo
  X_PAO: xpao
  X_PP: xpp
  X_PHA: xpha
  X_MeOH: xmeoh
  X_MeP: xmep
  X_Pmin: xpmin
  X_ISS: xiss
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
