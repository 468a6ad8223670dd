- id: pcaudit
  name: pcaudit check
  entry: pcaudit check
  language: python
  args: [judgments/]
  files: ^judgments/
  pass_filenames: false  # a panel must be judged whole, not only its changed files
