- id: pcaudit
  name: pcaudit check
  entry: pcaudit check
  language: python
  files: ^judgments/
  require_serial: true
