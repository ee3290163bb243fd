# By the median of a column, in g/m3. Outfall's own round figures: dilute municipal sewage lies above `treated`, and
# the effluent of a plant that works below `raw`. Above `sludge` a sample is no sewage.
cod: {treated: 70, raw: 130, sludge: 2500}
bod5: {treated: 30, raw: 60, sludge: 1200}
tss: {treated: 25, raw: 60, sludge: 1500}
nh4: {treated: 4, raw: 12, sludge: 200}
tkn: {treated: 6, raw: 18, sludge: 250}
tn: {treated: 10, raw: 25, sludge: 250}
