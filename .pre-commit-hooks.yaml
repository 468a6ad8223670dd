- id: pcaudit
  name: pcaudit check
  entry: pcaudit check
  language: python
  args: [judgments/]
  always_run: true  # a deleted file matches no pattern, and changes the result too
  pass_filenames: false  # a panel must be judged whole, not only its changed files
