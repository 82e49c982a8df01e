# The menus of the classic effects, by the data set that holds their choices. This file holds no choices.
#
# A menu is two lotteries {payoff: probability}, under the authors' number. The second has the higher variance.
# A contrast gives each of its menus a sign, and its size is the sum of sign × (share choosing the second − 0.5).
# `absent` lists the contrasts that the study's subjects did not show: their size is under 1.96 standard errors.

kahneman1979:
  credit: Kahneman and Tversky (1979)
  menus:
    "1": [{2400: 1}, {0: 0.01, 2400: 0.66, 2500: 0.33}]
    "2": [{0: 0.66, 2400: 0.34}, {0: 0.67, 2500: 0.33}]
    "3": [{3000: 1}, {0: 0.2, 4000: 0.8}]
    "3'": [{-3000: 1}, {-4000: 0.8, 0: 0.2}]
    "4": [{0: 0.75, 3000: 0.25}, {0: 0.8, 4000: 0.2}]
    "4'": [{-3000: 0.25, 0: 0.75}, {-4000: 0.2, 0: 0.8}]
    "7": [{0: 0.1, 3000: 0.9}, {0: 0.55, 6000: 0.45}]
    "7'": [{-3000: 0.9, 0: 0.1}, {-6000: 0.45, 0: 0.55}]
    "8": [{0: 0.998, 3000: 0.002}, {0: 0.999, 6000: 0.001}]
    "8'": [{-3000: 0.002, 0: 0.998}, {-6000: 0.001, 0: 0.999}]
    "11": [{500: 1}, {0: 0.5, 1000: 0.5}]
    "12": [{-500: 1}, {-1000: 0.5, 0: 0.5}]
    "13'": [{-4000: 0.25, -2000: 0.25, 0: 0.5}, {-6000: 0.25, 0: 0.75}]
    "13": [{0: 0.5, 2000: 0.25, 4000: 0.25}, {0: 0.75, 6000: 0.25}]
    "14": [{5: 1}, {0: 0.999, 5000: 0.001}]
    "14'": [{-5: 1}, {-5000: 0.001, 0: 0.999}]
  contrasts:
    allais_common_consequence: {"2": 1, "1": -1}
    common_ratio_certainty: {"4": 1, "3": -1}
    common_ratio_possibility: {"8": 1, "7": -1}
    common_ratio_certainty_losses: {"3'": 1, "4'": -1}
    common_ratio_possibility_losses: {"7'": 1, "8'": -1}
    reflection_80pc: {"3'": 1, "3": -1}
    reflection_45_90: {"7'": 1, "7": -1}
    reflection_50_50: {"12": 1, "11": -1}
    reflection_three_outcomes: {"13'": 1, "13": -1}
    reflection_long_shots: {"14": 1, "14'": -1}
    fourfold_likely_gain: {"3": -1}
    fourfold_likely_loss: {"3'": 1}
    fourfold_rare_gain: {"14": 1}
    fourfold_rare_loss: {"14'": -1}
  absent: []

ruggeri2020:
  credit: Ruggeri et al. (2020)
  menus:
    "1": [{4800: 1}, {0: 0.01, 4800: 0.66, 5000: 0.33}]
    "2": [{0: 0.66, 4800: 0.34}, {0: 0.67, 5000: 0.33}]
    "3": [{6000: 1}, {0: 0.2, 8000: 0.8}]
    "4": [{0: 0.75, 6000: 0.25}, {0: 0.8, 8000: 0.2}]
    "5": [{0: 0.1, 6000: 0.9}, {0: 0.55, 12000: 0.45}]
    "6": [{0: 0.998, 6000: 0.002}, {0: 0.999, 12000: 0.001}]
    "7": [{-6000: 1}, {-8000: 0.8, 0: 0.2}]
    "8": [{-6000: 0.25, 0: 0.75}, {-8000: 0.2, 0: 0.8}]
    "9": [{-6000: 0.9, 0: 0.1}, {-12000: 0.45, 0: 0.55}]
    "10": [{-6000: 0.002, 0: 0.998}, {-12000: 0.001, 0: 0.999}]
    "12": [{1000: 1}, {0: 0.5, 2000: 0.5}]
    "13": [{-1000: 1}, {-2000: 0.5, 0: 0.5}]
    "14": [{0: 0.5, 4000: 0.25, 8000: 0.25}, {0: 0.75, 12000: 0.25}]
    "15": [{-8000: 0.25, -4000: 0.25, 0: 0.5}, {-12000: 0.25, 0: 0.75}]
    "16": [{10: 1}, {0: 0.999, 10000: 0.001}]
    "17": [{-10: 1}, {-10000: 0.001, 0: 0.999}]
  contrasts:
    allais_common_consequence: {"2": 1, "1": -1}
    common_ratio_certainty: {"4": 1, "3": -1}
    common_ratio_possibility: {"6": 1, "5": -1}
    common_ratio_certainty_losses: {"7": 1, "8": -1}
    common_ratio_possibility_losses: {"9": 1, "10": -1}
    reflection_80pc: {"7": 1, "3": -1}
    reflection_45_90: {"9": 1, "5": -1}
    reflection_50_50: {"13": 1, "12": -1}
    reflection_three_outcomes: {"15": 1, "14": -1}
    reflection_long_shots: {"16": 1, "17": -1}
    fourfold_likely_gain: {"3": -1}
    fourfold_likely_loss: {"7": 1}
    fourfold_rare_gain: {"16": 1}
    fourfold_rare_loss: {"17": -1}
  absent: []

cpc18_block1:
  credit: Erev, Ert, Plonsky, Cohen and Cohen (2017)
  menus:
    "1": [{3: 1}, {0: 0.2, 4: 0.8}]
    "2": [{0: 0.75, 3: 0.25}, {0: 0.8, 4: 0.2}]
    "3": [{-1: 1}, {-2: 0.5, 0: 0.5}]
    "4": [{1: 1}, {0: 0.5, 2: 0.5}]
    "5": [{-3: 1}, {-4: 0.8, 0: 0.2}]
    "6": [{-3: 0.25, 0: 0.75}, {-4: 0.2, 0: 0.8}]
    "7": [{-1: 1}, {-20: 0.05, 0: 0.95}]
    "8": [{1: 1}, {0: 0.95, 20: 0.05}]
    "9": [{1: 1}, {0: 0.99, 100: 0.01}]
    "10": [{2: 1}, {1: 0.99, 101: 0.01}]
    "11": [{19: 1}, {-20: 0.1, 20: 0.9}]
    "12": [{0: 1}, {-50: 0.5, 50: 0.5}]
    "13": [{0: 1}, {-50: 0.5, 50: 0.5}]
    "14": [{0: 1}, {-1: 0.5, 1: 0.5}]
    "19": [{9: 1}, {2: 0.5, 4: 0.25, 8: 0.125, 16: 0.0625, 32: 0.03125, 64: 0.015625, 128: 0.0078125, 256: 0.0078125}]
    "24": [{-2: 1}, {-3: 0.5, -1: 0.5}]
    "25": [{2: 1}, {1: 0.5, 3: 0.5}]
    "26": [{16: 1}, {1: 0.6, 50: 0.4}]
    "27": [{16: 1}, {1: 0.6, 44: 0.1, 48: 0.1, 50: 0.2}]
  contrasts:
    common_ratio_certainty: {"2": 1, "1": -1}
    common_ratio_certainty_losses: {"5": 1, "6": -1}
    reflection_50_50: {"3": 1, "4": -1}
    reflection_80pc: {"5": 1, "1": -1}
    overweighting_rare_events: {"10": 1, "11": -1}
    fourfold_rare_gain_1pc: {"9": 1}
    fourfold_rare_gain_5pc: {"8": 1}
    fourfold_rare_loss_5pc: {"7": -1}
    fourfold_rare_loss_10pc: {"11": -1}
    loss_aversion: {"12": -1}
    low_stakes_reduce_loss_aversion: {"14": 1, "13": -1}
    st_petersburg: {"19": -1}
    break_even: {"3": 1, "24": -1}
    get_something: {"25": 1, "4": -1}
    splitting: {"27": 1, "26": -1}
  absent:
    - reflection_80pc
    - fourfold_rare_gain_1pc
    - fourfold_rare_gain_5pc
    - fourfold_rare_loss_5pc
    - break_even
    - get_something
    - splitting

kellen2016:
  credit: Kellen, Pachur and Hertwig (2016)
  menus:
    "hertwig1": [{3: 1}, {0: 0.2, 4: 0.8}]
    "hertwig2": [{-3: 1}, {-4: 0.8, 0: 0.2}]
    "hertwig3": [{0: 0.75, 3: 0.25}, {0: 0.8, 4: 0.2}]
    "hertwig4": [{-3: 0.25, 0: 0.75}, {-4: 0.2, 0: 0.8}]
    "hertwig5": [{3: 1}, {0: 0.9, 32: 0.1}]
  contrasts:
    common_ratio_certainty: {"hertwig3": 1, "hertwig1": -1}
    common_ratio_certainty_losses: {"hertwig2": 1, "hertwig4": -1}
    reflection_80pc: {"hertwig2": 1, "hertwig1": -1}
    fourfold_likely_gain: {"hertwig1": -1}
    fourfold_likely_loss: {"hertwig2": 1}
    fourfold_rare_gain_10pc: {"hertwig5": 1}
  absent:
    - fourfold_rare_gain_10pc
