format: jb-book
root: chapters/index
parts:
  - caption: Start here
    chapters:
      - file: chapters/primer
  - caption: The papers
    chapters:
      - file: chapters/time-varying
        sections: [{file: chapters/time-varying-appendix, title: Appendix}]
      - file: chapters/pulse-removal
        sections: [{file: chapters/pulse-removal-appendix, title: Appendix}]
      - file: chapters/pulse-vaccination
        sections: [{file: chapters/pulse-vaccination-appendix, title: Appendix}]
      - file: chapters/pulse-culling
        sections: [{file: chapters/pulse-culling-appendix, title: Appendix}]
      - file: chapters/ebola
        sections: [{file: chapters/ebola-appendix, title: Appendix}]
      - file: chapters/scorecard
  - caption: Beyond the papers
    chapters:
      - file: chapters/chance
  - caption: Use it
    chapters:
      - file: chapters/your-own-model
      - file: chapters/recipes
      - file: chapters/teaching
      - file: chapters/reproducing
  - caption: Reference
    chapters:
      - file: chapters/reference-models
      - file: chapters/reference-analysis
      - file: chapters/reference-sweeps
      - file: chapters/reference-random
      - file: chapters/reference-explorer
      - file: chapters/reference-verdicts
      - file: chapters/reference-corner-cases
      - file: chapters/reference-speed
      - file: chapters/reference-api
      - file: chapters/adding-a-paper
      - file: chapters/bibliography
