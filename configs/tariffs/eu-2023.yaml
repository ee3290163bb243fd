source: Eurostat's EU average for non-household consumers, second half of 2023, without VAT
values: {currency: EUR, electricity: 0.20}
