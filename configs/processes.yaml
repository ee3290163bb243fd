# What registers call a plant's process, by the template that stands for it.
#
# Case, spaces and punctuation do not count. A Latin name must stand as whole words; a Chinese one may stand anywhere.
# Where a text holds several names, as `A2O+MBR` does, the first entry below that has one of them wins.
#
#   out_of_scope  what the plant is, if it is no activated sludge. It is measured, and never simulated
#   whole         names that count only as the whole text
#   unnamed       the text names no process, so the study's own default holds

biofilm:
  out_of_scope: a biofilm plant
  names: [biofilm, fixed film, attached growth, trickling filter, trickling filters, percolating filter, TF, biofilter,
    biofilters, biofiltration, biological filter, biological aerated filter, aerated filter, BAF, BAFF, SAF, biotower,
    MBBR, moving bed, IFAS, MABR, RBC, biological contactor, biological contactors, biodisc, contact oxidation,
    fluidized bed, fluidised bed, FBBR, BFBR, HBR, HPB, BBR, STCC, AmOn, NPR, biological double efficiency,
    生物膜, 生物滤池, 曝气滤池, 滴滤, 接触氧化, 生物转盘, 流化床, 移动床, 生物倍效]
mbr:
  names: [MBR, membrane bioreactor, membrane bio reactor, membrane biological reactor, 膜生物, 膜反应]
sbr:
  names: [SBR, SBRs, sequencing batch, sequential batch, batch reactor, CASS, CAST, ICEAS, MSBR, CSBR, Unitank, DAT IAT,
    C TECH, AICS, cyclic activated sludge, 序批, 间歇式活性污泥, 循环式活性污泥, 循环活性污泥, 周期循环]
ditch:
  names: [ditch, ditches, OD, Carrousel, Carousel, Orbal, Pasveer, 氧化沟, 卡鲁塞尔, 奥贝尔]
bardenpho:
  names: [Bardenpho, AAOAO, A2OAO, AAOA, 巴顿甫, 巴登福, 巴颠甫]
uct:
  names: [UCT, MUCT, University of Cape Town, VIP]
step-feed:
  names: [step feed, stepfeed, step aeration, multiple AO, multistage AO, multi stage AO, 多级AO, 多段AO, 分段进水, 多点进水]
a2o:
  names: [A2O, AAO, MultipleAAO, anaerobic anoxic oxic, anaerobic anoxic aerobic, Johannesburg, JHB, Phoredox,
    厌氧缺氧好氧]
intermittent:
  names: [intermittent, intermittently aerated, alternating aeration, BioDenitro, 间歇曝气]
extended-aeration:
  names: [extended aeration, BIOLAK, 延时曝气, 百乐克]
pre-denitrification:
  names: [AO, MLE, Ludzack Ettinger, pre denitrification, predenitrification, anoxic oxic, anoxic aerobic, CAS,
    activated sludge, 活性污泥, 缺氧好氧, 厌氧好氧]
  whole: [AS, ASP, AB, AB process, AB法, conventional]
lagoon:  # after activated sludge, since a pond that stands beside it only polishes the effluent
  out_of_scope: a lagoon or wetland
  names: [lagoon, lagoons, pond, ponds, WSP, wetland, wetlands, reed bed, reed beds, reedbed, reedbeds, land treatment,
    氧化塘, 稳定塘, 生物塘, 曝气塘, 兼性塘, 湿地, 土地处理, 快渗]
other:
  unnamed: true
  whole: [other, others, unknown, not known, not stated, biological, biological treatment, secondary,
    secondary treatment, 其他, 其它, 不详, 未知, 生物处理, 生物处理法, 生化处理, 二级生化]
