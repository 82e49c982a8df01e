path: qualtrics/survey.csv
menus_path: qualtrics/questions.csv  # question,a_x1,a_p1,a_x2,b_x1
key: question
codes: [1, 2]
subject: ResponseId
where: {Finished: 1, Status: 0}  # without break-offs and previews
