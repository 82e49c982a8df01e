# The public studies. The raw files of each are listed in files.csv.
#
# family            studies that share menus or a laboratory, and are held out together
# licence           as the source states it
# repository        on GitHub, at `commit`; or `part_of` names the data set whose files are read
# in_pooled         whether the shipped model `pooled` was fitted on it
# credit_in_pooled  the credit as that model's file has it, where "AUTHORS; repository: REPOSITORY" is not
# size              of the converted study; `of_b` counts the choices of b
# trials_an_answer  where the counts are of subjects, the trials that each of them made
# sha256            of the converted table. A study without one cannot be converted
# remark            what a user of the data should know
# columns           each column that stays with the trials, and where it comes from
# mapping           the table reader's settings, for the raw files or for what reshaping.py makes of them
# by_subject        whether the trials are then sorted by subject

balcombe2025:
  family: balcombe2025
  authors: Balcombe & Fraser 2025
  licence: none stated
  repository: KelvinBalcombe/Experimental-Economics-Paper
  commit: d43fea889270e25db9f2ecb9016129cbe0c51114
  in_pooled: true
  size: {menus: 202, subjects: 143, choices: 14300, of_b: 6635}
  sha256: 7b49b8aae45255990bbe66dccc84fae6bd11dfe1a3c8185c9db3ca18f063c290
  columns: {treatment: Treat, trial: Ques}
  mapping:
    options:
      a: {payoffs: [prize1l, prize2l, prize3l], probabilities: [p1left, p2left, p3left]}
      b: {payoffs: [prize2r]}
    choice: choices
    codes: [1, 0]
    subject: id

barretogarcia2023:
  family: 55_percent
  authors: Barreto-Garcia et al. 2022/2023
  licence: MIT
  repository: ruffgroup/bauer
  commit: 064e192bba5e69843e7777d12a808c626d63e93f
  in_pooled: true
  size: {menus: 56, subjects: 64, choices: 15161, of_b: 6374}
  sha256: 9371194f7046f19c6f80da1a7d1ea2091153913f5c025487514f22303e1955e2
  remark: Only the trials with amounts shown as numerals.
  columns: {run: run}
  mapping:
    where: {format: symbolic}
    options:
      a: {payoffs: [n1], probabilities: [p1]}
      b: {payoffs: [n2], probabilities: [p2]}
    otherwise: 0
    choice: choice
    codes: ['False', 'True']
    subject: subject

bernacer2019:
  family: bernacer2019
  authors: Bernacer et al. 2019
  licence: MIT
  repository: jbernacer/Bernacer_et_al_longitudinal_effort
  commit: d43e553ffe952cb4762c23bddbf2e92faeaa36dd
  in_pooled: true
  size: {menus: 36, subjects: 19, choices: 5328, of_b: 2297}
  sha256: 6af4b0a973a9be393aa8c513044a0c7b2fce309dd54bde45c471928d75ff798d
  columns:
    session: {source: file, rewrite: {'pilot_.*': '1', 'POST_.*': '2'}}
  mapping:
    # The sure amount is not in the files.
    options:
      a: {payoffs: [5]}
      b: {payoffs: [amount], probabilities: [percent]}
    percent: percent
    otherwise: 0
    choice: key
    codes: [97, 98]
    side: {b: side}
    sides: [-150, 150]
    subject: subject

choices13k_nofeedback:
  family: choices13k
  authors: Peterson, Bourgin, Agrawal, Reichman & Griffiths 2021
  licence: none stated
  repository: jcpeterson/choices13k
  commit: 582d85521f3b0f246401ddb5cbb2682c84257652
  part_of: choices13k
  size: {menus: 1928, subjects: 0, choices: 31700, of_b: 16012}
  trials_an_answer: 5
  sha256: 94fa374c285514c00be33121673ee50f3a98867299ddb78dd26ffef4ce3251f9
  remark: >-
    The problems of choices13k without feedback or ambiguity. A count is of subjects, who made five choices
    each. Many of its menus are in choices13k, so a model fitted on one has no clean score on the other.

cpc18_block1:
  family: cpc
  authors: Plonsky, Erev & Ert (CPC18)
  licence: CC-BY-4.0
  part_of: cpc18
  size: {menus: 180, subjects: 686, choices: 88600, of_b: 43336}
  sha256: 6419d3fa7450934d4afb462f12bbfa397df4eeef540e207c4086a040dd6d816d
  remark: >-
    The five trials of each problem of CPC18 that came before any feedback. Its menus are those of cpc18, so
    a model fitted on one has no clean score on the other.
  columns: {problem: GameID, trial: Trial, set: Set, condition: Condition, corr: Corr, order: Order}
  mapping:
    where: {block: 1, Amb: 0}
    choice: B
    codes: [0, 1]
    subject: SubjID

dehollander2024:
  family: 55_percent
  authors: de Hollander et al. 2024
  licence: MIT
  repository: ruffgroup/bauer
  commit: 064e192bba5e69843e7777d12a808c626d63e93f
  in_pooled: true
  size: {menus: 14713, subjects: 58, choices: 14722, of_b: 7652}
  sha256: c45e8ae88089eb18f7fc0f8285c7fc339b3b4a90d472fe657e322ad708eb499d
  remark: Nearly every trial has a menu of its own.
  columns: {run: run}
  mapping:
    options:
      a: {payoffs: [n1], probabilities: [p1]}
      b: {payoffs: [n2], probabilities: [p2]}
    otherwise: 0
    choice: choice
    codes: ['False', 'True']
    subject: subject

feng2024:
  family: feng2024
  authors: Feng & Rutledge 2024
  licence: MIT
  repository: RutledgeLab/2024_sensory_surprises_risky_decisions
  commit: 216c7c9ebf94cb196bd92beb21c0cf822a089438
  in_pooled: true
  credit_in_pooled: >-
    Feng & Rutledge 2024 ("Surprising sounds influence risky decision making"); repository:
    RutledgeLab/2024_sensory_surprises_risky_decisions
  size: {menus: 52, subjects: 1600, choices: 206400, of_b: 108036}
  sha256: 53022b028c63715e6559a0076fc1e5e9b1f3751294c8569f07aa09769c949638
  remark: Subjects saw the outcome of each choice.
  columns:
    experiment: {source: file, rewrite: {'Exp(\d)_.*': '\1'}}
    trial: trial
  mapping:
    options:
      a: {payoffs: [sure]}
      b: {payoffs: [gain, loss], probabilities: [0.5, 0.5]}
    choice: gambled
    codes: [0, 1]
    subject: [file, subject]

gloeckner2012:
  family: rieskamp_menus
  authors: Glöckner & Pachur 2012
  licence: MIT or CC-BY-4.0, third party's copy
  repository: JanaJarecki/cognitivemodels
  commit: a5d779981ec45aeef363f6101d954048f616835b
  in_pooled: true
  credit_in_pooled: Glöckner & Pachur 2012
  size: {menus: 237, subjects: 64, choices: 17664, of_b: 8333}
  sha256: 3c868411f5ecd8e9baeea3d2d87a9b0f3bfabf0b6906938c00671a4651e4a510
  columns: {session: repetition}
  mapping:
    options:
      a: {payoffs: [o1, o2], probabilities: [p1, p2]}
      b: {payoffs: [o3, o4], probabilities: [p3, p4]}
    choice: decision
    codes: [1, 2]
    subject: subject

kable2017:
  family: kable2017
  authors: Kable et al. 2017
  licence: CC0
  repository: OpenNeuroDatasets/ds002843
  commit: fe24abd8d5a5096a7514890720a3f3c7b8f53201
  in_pooled: true
  size: {menus: 261, subjects: 166, choices: 34801, of_b: 15513}
  sha256: 178219b00b06d8d0767e35b072bff6f1d3e9b824ea4adde12ad2cf32a18db39b
  remark: 39 subjects came to one session only.
  columns:
    session: {source: file, rewrite: {'.*_ses-scan(\d)_.*': '\1'}}
  mapping:
    # The sure amount is not in the files.
    options:
      a: {payoffs: [20]}
      b: {payoffs: [amount], probabilities: [Probability]}
    otherwise: 0
    choice: choseAccept
    codes: [0, 1]
    subject_pattern: 'sub-(dmp\d+)_ses-scan'

kahneman1979:
  family: kt1979_menus
  authors: Kahneman & Tversky 1979
  licence: published figures
  size: {menus: 16, subjects: 0, choices: 1202, of_b: 604}
  sha256: 5db3522d1679f70f466cbcea8ed9c3127670b253acd454945611b8d4f28e963b
  remark: >-
    The published percentages of 16 hypothetical problems. Problems 11 and 12 followed a gift, which the
    payoffs leave out.

kellen2016:
  family: rieskamp_menus
  authors: Kellen, Pachur & Hertwig 2016
  licence: CC0, third party's copy of the rates
  repository: linushof/TutorialsForTeaching
  commit: 942887060c27005873d15ea74d8cee124535ece1
  size: {menus: 105, subjects: 0, choices: 10920, of_b: 5808}
  remark: Rates to two decimals, from a tutorial by Hof and Busch. There is no data file to download.

konovalov2019:
  family: fifty_fifty
  authors: Konovalov & Krajbich 2019
  licence: none stated, third party's copy
  repository: nishadsinghi/undergrad-thesis-loss-aversion
  commit: 3097072623dcc31bbacaa21371e99056e80919c7
  in_pooled: true
  size: {menus: 138, subjects: 39, choices: 10764, of_b: 4120}
  sha256: 9e4dd54a98befb5f3160a329ccccfb0516fd6731bf69b004fe7cf9f96ed66a9a
  columns: {trial: trial}
  mapping:
    options:
      a: {payoffs: [sure]}
      b: {payoffs: [win, -loss], probabilities: [0.5, 0.5]}
    choice: choice
    codes: [1, 0]
    subject: id

lejarraga2019:
  family: rieskamp_menus
  authors: Lejarraga, Schulte-Mecklenbeck, Pachur & Hertwig 2019
  licence: GPL-3.0
  repository: michaelschulte/AttentionAversionGap
  commit: c46137b72704ad250730b57d183565221e300d62
  in_pooled: true
  size: {menus: 90, subjects: 176, choices: 31553, of_b: 15523}
  sha256: c50f3ac7a11c954b307f257283bbd77964de1253e975599da8a36ea59e070b99
  remark: >-
    Problem 61 is left out, as its probabilities sum to 99%. Problem 56 has the payoff 13 that the source
    gives, where other studies of that menu have 14.
  columns: {session: session, condition: condition}
  mapping:
    drop: {problem: 61}
    options:
      a: {payoffs: [oA1, oA2], probabilities: [pA1, pA2]}
      b: {payoffs: [oB1, oB2], probabilities: [pB1, pB2]}
    percent: [pA1, pA2, pB1, pB2]
    choice: answer
    codes: [0, 1]
    subject: [condition, subject]

molter2021:
  family: molter2021
  authors: Molter & Mohr 2021
  licence: MIT
  repository: moltaire/gaze-choice-causality
  commit: 8bfb1549955172835d5197d8f83bafd815994ed6
  in_pooled: true
  credit_in_pooled: >-
    Molter & Mohr 2021 (preprint; not the three-option Molter 2022); repository:
    moltaire/gaze-choice-causality
  size: {menus: 35, subjects: 178, choices: 24793, of_b: 11486}
  sha256: 086d10582f2caba6cfe8fa936ea02cbf0c961df4a0c222e50e86c5a9429f139e
  remark: >-
    Without the subjects whom the authors excluded, and one more whose id repeats another's. Catch trials
    are kept.
  mapping:
    options:
      a: {payoffs: [x0], probabilities: [p0]}
      b: {payoffs: [x1], probabilities: [p1]}
    otherwise: 0
    choice: choice
    codes: [0, 1]
    subject: file

narps2019:
  family: fifty_fifty
  authors: Botvinik-Nezer et al. 2019 (NARPS)
  licence: CC0
  repository: OpenNeuroDatasets/ds001734
  commit: 0ad017e7f83ecda943fb85cc93bb3a8a122b2e60
  in_pooled: true
  size: {menus: 416, subjects: 108, choices: 27454, of_b: 15201}
  sha256: 06fa4c29bf20664f55db2195b3c23c5cbaa9c1427d294cf1a0609c651d4bd32b
  remark: >-
    One subject seems to have swapped the keys, and is kept as recorded. dataset.drop.looks_reversed=1
    leaves that subject out.
  columns:
    run: {source: file, rewrite: {'.*_run-0(\d)_.*': '\1'}}
    condition: group
    looks_reversed: {source: subject, rewrite: {'sub-056': '1', '.*': '0'}}
  mapping:
    options:
      a: {payoffs: [0]}
      b: {payoffs: [gain, -loss], probabilities: [0.5, 0.5]}
    choice: participant_response
    codes: [[strongly_reject, weakly_reject], [strongly_accept, weakly_accept]]
    missing: NoResp
    subject: subject

pachur2014:
  family: affect_gap
  authors: Pachur, Hertwig & Wolkewitz 2014
  licence: PDDL
  repository: kfulawka/beyondLotteires
  commit: 711deb2030f12362e56668a0341ec70d26bd1bfe
  size: {menus: 774, subjects: 80, choices: 1000, of_b: 478}
  sha256: d4006a7526b179bdb8f816a9ca019955d351054219cb206fb054edaa04c3f7bb
  remark: >-
    The money condition, whose amounts differ by subject. 40 trials with two equal options are left out.
  columns: {problem: problem}
  mapping:
    options:
      a: {payoffs: [a_amount], probabilities: [a_chance]}
      b: {payoffs: [b_amount], probabilities: [b_chance]}
    otherwise: 0
    choice: answer
    codes: [1, 2]
    subject: subject

pachur2017:
  family: rieskamp_menus
  authors: Pachur, Mata & Hertwig 2017
  licence: none stated
  repository: SeHellmann/TransformationsInHierarchicalModels
  commit: b9fcb0df23ff0ac090b4a4c06ac8faac1746d8b1
  in_pooled: true
  size: {menus: 105, subjects: 122, choices: 12810, of_b: 6679}
  sha256: dfeefd07e0c02ae57924b50492d0e4d2643cf71d8af59db1042c6d99c3f9df34
  columns: {age_group: Age_group}
  mapping:
    choice: answer
    codes: [1, 0]
    subject: subject

ruggeri2020:
  family: kt1979_menus
  authors: Ruggeri et al. 2020
  licence: none stated, third party's copy
  repository: arturochian/MDv01sesion2_parte-practica
  commit: f71d7916c54e9b3ba62785ca5592fcb8d537349e
  size: {menus: 16, subjects: 4098, choices: 65298, of_b: 34808}
  sha256: edd8225dfe1fd216630b08510bc0cbebb53e9ec467c520f824c2a46bd6b82d81
  remark: >-
    Hypothetical choices. The source has no payoffs: these are the US amounts, twice those of kahneman1979,
    though other countries saw local ones. The two-stage item 11 is left out.
  columns: {problem: problem, country: Country, sample: Sample}
  mapping:
    choice: answer
    codes: [1, 0]
    subject: subject

sheng2020:
  family: fifty_fifty
  authors: Sheng et al. 2020
  licence: none stated, third party's copy
  repository: nishadsinghi/undergrad-thesis-loss-aversion
  commit: 3097072623dcc31bbacaa21371e99056e80919c7
  in_pooled: true
  size: {menus: 100, subjects: 94, choices: 18800, of_b: 5899}
  sha256: 352a26c7b75ea8c85f1d05728514f929a575a5eabb760da9a28cbee19726cc0a
  columns: {run: Run}
  mapping:
    options:
      a: {payoffs: [0]}
      b: {payoffs: [Gain, -Loss], probabilities: [0.5, 0.5]}
    choice: Response
    codes: [0, 1]
    subject: Subject

sokolhessner2009:
  family: fifty_fifty
  authors: Sokol-Hessner et al. 2009
  licence: GPL-3.0, third party's copy
  repository: CCS-Lab/hBayesDM
  commit: 9cbe245f3c812e2eb2d259821f80a65ff4007988
  in_pooled: true
  size: {menus: 140, subjects: 30, choices: 8380, of_b: 4011}
  sha256: 2e4dd78e12151a739d032ae853c4dd7db442d617ec19fb27771f87f7863a0457
  remark: Each subject chose under both conditions, and saw the outcome of each choice.
  columns:
    condition: {source: file, rewrite: {'ra_data_(\w+)\.txt': '\1'}}
  mapping:
    options:
      a: {payoffs: [cert]}
      b: {payoffs: [gain, loss], probabilities: [0.5, 0.5]}
    choice: gamble
    codes: [0, 1]
    subject: subjID
  by_subject: true

spektor2024:
  family: spektor2024
  authors: Spektor, Kellen, Rieskamp & Klauer 2024
  licence: Apache-2.0, third party's copy
  repository: marcelbinz/Psych-201
  commit: c63dea18897393b706227b50024b27fa8d8907d8
  in_pooled: true
  size: {menus: 1037, subjects: 282, choices: 73250, of_b: 36277}
  sha256: 34f3dfecd24dd1d93a2088de9f381341750602d8eeebacafb719226a39167b79
  remark: From the rendering as text in Psych-201. The original data may have other terms.
  columns:
    experiment: {source: experiment, rewrite: {'.*exp(\d)\.csv': '\1'}}
    session: session
  mapping:
    options:
      a: {payoffs: [a_x1, a_x2], probabilities: [0.5, 0.5]}
      b: {payoffs: [b_x1, b_x2], probabilities: [0.5, 0.5]}
    choice: choice
    subject: subject

stewart2015:
  family: stewart
  authors: Stewart, Reimers & Harris 2015
  licence: none stated
  repository: neil-stewart/origin_of_utility
  commit: 5022bd330456713ccd4c32e5db8827b137632ea8
  in_pooled: true
  size: {menus: 1091, subjects: 292, choices: 49830, of_b: 28125}
  sha256: fe7f901f5822a8d26848acddc7338cdec1b1e2822981eeab84c2c2d933de6f72
  remark: Catch trials are kept.
  columns:
    experiment: {source: file, rewrite: {'experiment_(\w\w)_.*': '\1'}}
    condition: cond
    trial: trial
  mapping:
    options:
      a: {payoffs: [x], probabilities: [p]}
      b: {payoffs: [y], probabilities: [q]}
    percent: [p, q]
    otherwise: 0
    choice: choice
    codes: [0, 1]
    subject: [file, order]  # different people share a sub_no

stewart2020:
  family: stewart
  authors: Stewart, Canic & Mullett 2020
  licence: none stated
  repository: neil-stewart/futility_of_utility_code_and_data
  commit: 3ced312cdd553afcd596051b3eb26dc632dfc214
  in_pooled: true
  size: {menus: 500, subjects: 272, choices: 39910, of_b: 19888}
  sha256: fd03b78a175e27846645f0e494c8733ebb17298ff71e2784ac6cf9104d2f0f45
  columns: {condition: condition, population: population, trial: trial}
  mapping:
    options:
      a: {payoffs: [left.amount], probabilities: [left.prob]}
      b: {payoffs: [right.amount], probabilities: [right.prob]}
    percent: [left.prob, right.prob]
    otherwise: 0
    choice: button
    codes: [left, right]
    subject: sub.id  # different people share a sub.no

tom2007:
  family: fifty_fifty
  authors: Tom, Fox, Trepel & Poldrack 2007
  licence: PDDL
  repository: OpenNeuroDatasets/ds000005
  commit: b094fc2f41487f92d382a1a432165ae58caae386
  in_pooled: true
  credit_in_pooled: Tom, Fox, Trepel & Poldrack 2007
  size: {menus: 256, subjects: 16, choices: 3942, of_b: 2026}
  sha256: 842fb025431e09d0a7ce3d1ee981c2a6339b04b3afb83ee95fd34dc614081849
  mapping:
    options:
      a: {payoffs: [0]}
      b: {payoffs: [gain, -loss], probabilities: [0.5, 0.5]}
    choice: respcat
    codes: [0, 1]
    missing: -1
    subject_pattern: 'sub-(\d+)_task-mixed'

vives2023:
  family: rieskamp_menus
  authors: Vives et al. 2023 (Exp. 2)
  licence: MIT
  repository: jpheffne/uncertainty_rep
  commit: eb64cd0d4ccc6b48b76812aa4fdf96e6f618b4a3
  in_pooled: true
  size: {menus: 85, subjects: 135, choices: 11475, of_b: 5884}
  sha256: 8243246ca99bd6d6de29d243f8aa0e2b47504a7c1662c68b4a2aff147ec0df47
  remark: >-
    Six of the 91 gambles are left out, which differ from lejarraga2019's table of the same problems.
    Gambles 5, 28, 54 and 74 are faulty, but 56 and 61 look sound.
  columns: {trial: trial}
  mapping:
    drop: {gamble: [5, 28, 54, 56, 61, 74]}
    options:
      a: {payoffs: [A_o1, A_o2], probabilities: [A_p1, A_p2]}
      b: {payoffs: [B_o1, B_o2], probabilities: [B_p1, B_p2]}
    choice: choice
    codes: [1, 2]
    subject: sub

walasek2015:
  family: fifty_fifty
  authors: Walasek & Stewart 2015
  licence: none stated
  repository: neil-stewart/loss_aversion_disappear_and_reverse
  commit: 0d9323f3278910ce00c694429c53070beeda036a
  in_pooled: true
  size: {menus: 2121, subjects: 1298, choices: 99968, of_b: 37880}
  sha256: df8c249d1a693b63a3baea2657f1ecdc5e011c6cbe1287e0b366411d18282d35
  columns:
    experiment: {source: file, rewrite: {'experiment_(\w+)_raw.*': 'e\1'}}
    condition: {source: condition, rewrite: {'(.*)': 'c\1'}}  # 20.20 is a label, not the number 20.2
  mapping:
    options:
      a: {payoffs: [0]}
      b: {payoffs: [gain, -loss], probabilities: [0.5, 0.5]}
    choice: resp
    codes: [0, 1]
    subject: [file, subno]
    categories: condition
