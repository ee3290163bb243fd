# US discharge monitoring reports (DMRs), as EPA's ECHO and the states give them out: one row for each month,
# parameter, location and statistic. Each entry is a list split at commas, the best first. Case and punctuation do not matter.

columns:
  permit: npdes permit number, npdes id, external permit nmbr, permit number, permit no, permit id, permit, npdes
  outfall: outfall number, perm feature nmbr, permitted feature, outfall id, outfall no, outfall, pipe
  location: >-
    monitoring location code, monitoring location desc, monitoring location description, monitoring location,
    mon loc, mon location, location code, location
  code: parameter code, param code, storet code
  parameter: parameter description, parameter desc, parameter name, parameter
  period: >-
    monitoring period date, monitoring period end date, monitoring period end, monitoring end date, period end date,
    period end, mp end date, monitoring period, reporting period, report period, end date, period, yyyymm, month, date
  statistic: >-
    statistical base, statistical base short desc, statistical base desc, statistical base long desc, statistical basis,
    stat base, statistic, statistical base code
  qualifier: dmr value qualifier code, dmr value qualifier, dmr qualifier, value qualifier, qualifier
  limit_type: limit type code, limit type

# A column of numbers, and the columns that may hold their unit.
values:
  dmr value: dmr value unit, dmr value units, dmr unit, dmr units, unit, units, limit value unit
  dmr value nmbr: dmr unit desc, limit unit desc
  dmr value standard units: standard unit desc
  reported value: reported unit, unit, units
  value: value unit, unit, units
  result: result unit, unit, units
limits:
  limit value: limit value unit, limit unit, limit units, dmr value unit, unit, units
  limit value nmbr: limit unit desc
  limit value standard units: standard unit desc
  permit limit: limit unit, limit units, unit, units
  limit: limit unit, limit units, unit, units

locations:
  influent: g, raw sewage influent, g raw sewage influent, raw sew/influent, influent, raw influent
  effluent: 1, effluent gross, 1 effluent gross, effluent gross value, effluent, final effluent, eg
  removal: k, percent removal, k percent removal

statistics:
  monthly_mean: >-
    mo avg, mk, 30da avg, 3c, monthly average, monthly avg, monthly mean, average monthly, 30 day average, 30 day avg,
    daily av, db, daily average, daily avg, average, avg, mean, arithmetic mean, ari mean
  weekly_mean: >-
    wkly avg, wa, mx wk av, 7 da avg, 7a, mx 7d av, hi 7d av, hi wk av, wkly max, weekly average, weekly avg,
    average weekly, 7 day average, 7 day avg, maximum weekly average, maximum 7 day average
  daily_max: daily mx, dd, daily maximum, daily max, maximum daily, maximum, mb, max, mo max, monthly maximum
  annual_mean: annl avg, ab, annual average
  rolling_mean: roll avg, 12mo avg, rolling average
  least_mean: mo av mn, mn % rmv, minimum, mo min, monthly average minimum

# By code, or by description where there is no code. A description that is not here is read as a header is.
parameters:
  flow: 50050, 00056, flow in conduit or thru treatment plant, flow rate
  bod5: 00310, 80082, bod 5-day 20 deg. c, bod carbonaceous 05 day 20 c, bod carbonaceous (5 day 20 c)
  cod: 00340, 00335, 81017, oxygen demand chem. (high level) (cod), oxygen demand chem. (low level) (cod)
  tss: 00530, solids total suspended
  nh4: 00610, nitrogen ammonia total (as n)
  tkn: 00625, nitrogen kjeldahl total (as n)
  tn: 00600, nitrogen total (as n)
  nox: 00630, nitrite + nitrate total (as n), nitrite plus nitrate total 1 det. (as n)
  no3: 00620, nitrogen nitrate total (as n)
  no2: 00615, nitrogen nitrite total (as n)
  tp: 00665, phosphorus total (as p)
  temperature: 00010, 00011, temperature water deg. centigrade, temperature water deg. fahrenheit
removals:
  bod5: 81010, 80091, bod 5-day percent removal
  tss: 81011, solids suspended percent removal
