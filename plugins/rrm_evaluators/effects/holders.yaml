# The classic menus that each public data set holds, in any unit of money. A menu goes by the first source of
# classic_effects.yaml that has it. A saved model names its data but holds no menus, so this says which it saw.
# A test compares this list with the data.
balcombe2025: []
barretogarcia2023: []
bernacer2019: []
choices13k: [kahneman1979/12, kahneman1979/11, cpc18_block1/12, cpc18_block1/24, cpc18_block1/25]
choices13k_nofeedback: [kahneman1979/12, kahneman1979/11]
cpc18: [kahneman1979/4, kahneman1979/3, kahneman1979/3', kahneman1979/4', kahneman1979/12, kahneman1979/11,
  cpc18_block1/10, cpc18_block1/11, cpc18_block1/9, cpc18_block1/8, cpc18_block1/7, cpc18_block1/12,
  cpc18_block1/19, cpc18_block1/24, cpc18_block1/25, cpc18_block1/27, cpc18_block1/26]
cpc18_block1: [kahneman1979/4, kahneman1979/3, kahneman1979/3', kahneman1979/4', kahneman1979/12,
  kahneman1979/11, cpc18_block1/10, cpc18_block1/11, cpc18_block1/9, cpc18_block1/8, cpc18_block1/7,
  cpc18_block1/12, cpc18_block1/19, cpc18_block1/24, cpc18_block1/25, cpc18_block1/27, cpc18_block1/26]
dehollander2024: []
feng2024: [kahneman1979/12, kahneman1979/11, cpc18_block1/12]
gloeckner2012: [cpc18_block1/12]
kable2017: []
kahneman1979: [kahneman1979/2, kahneman1979/1, kahneman1979/4, kahneman1979/3, kahneman1979/8, kahneman1979/7,
  kahneman1979/3', kahneman1979/4', kahneman1979/7', kahneman1979/8', kahneman1979/12, kahneman1979/11,
  kahneman1979/13', kahneman1979/13, kahneman1979/14, kahneman1979/14']
kellen2016: [kahneman1979/4, kahneman1979/3, kahneman1979/3', kahneman1979/4', kellen2016/hertwig5]
konovalov2019: [kahneman1979/11, cpc18_block1/12]
lejarraga2019: [cpc18_block1/12]
molter2021: []
narps2019: [cpc18_block1/12]
pachur2014: []
pachur2017: [kahneman1979/4, kahneman1979/3, kahneman1979/3', kahneman1979/4', cpc18_block1/12,
  kellen2016/hertwig5]
ruggeri2020: [kahneman1979/2, kahneman1979/1, kahneman1979/4, kahneman1979/3, kahneman1979/8, kahneman1979/7,
  kahneman1979/3', kahneman1979/4', kahneman1979/7', kahneman1979/8', kahneman1979/12, kahneman1979/11,
  kahneman1979/13', kahneman1979/13, kahneman1979/14, kahneman1979/14']
sheng2020: [cpc18_block1/12]
sokolhessner2009: [kahneman1979/11, cpc18_block1/12]
spektor2024: []
stewart2015: [kahneman1979/3]
stewart2020: [kahneman1979/3]
tom2007: [cpc18_block1/12]
vives2023: [cpc18_block1/12]
walasek2015: [cpc18_block1/12]
