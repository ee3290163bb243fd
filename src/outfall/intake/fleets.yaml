# The headers of a table with one plant a row, as patterns on the header in lower case with single spaces between its
# words. Of each key the best stands first. Flows, concentrations and energy are recognised as in any other table.
id:
  - ^(plant|site|works|facility|wwtp|stp|uww)? ?(id|code|no|nr|number)$
  - (npdes|cwns|permit)( id| no| nr| number)?$|编号|编码
  - ^(?!.*(zip|post|country|state|sample|lab|agg|file|nuts)).*(code|\bid)$
  - ^index$|序号
name:
  - ^(plant|site|works|facility|wwtp|stp|uww)? ?(name|nom|nombre|naam)$|名称|厂名
  - ^(plant|site|works|facility|wwtp|wwtw|stp|stw|anlage|klaranlage|station|edar|etar|rwzi|污水厂|污水处理厂)$
  - ^(?!.*(tag|parameter|sample|operator|utility|river)).*name$
  - ^(city|town|municipality|gemeinde|commune|城市)$
load_pe:
  - load.*(enter|\bp ?e\b)
  - ^(?!.*(design|capacity)).*(population|einwohnerwert|habitantes|服务人口)|^(p ?e|ew|eh)$
capacity_pe:
  - (design|capacity|capacite|ausbau).*(\bp ?e\b|\bew\b|\beh\b|population)|^uww ?capacity$
design_flow:
  - design|capacity|permitted|规模|设计|处理能力
template:
  - ^(main |treatment |secondary )?(process|technology|verfahren)( type)?$|^(处理|主体)?工艺(类别|类型)?$
