"""The recipe of what ships in dsp/yinjie/understand/answers/data. docs/answer-matching.md describes it.

python -m training.answers.adapter MINILM DATA WORK
python -m training.answers.words MEANING DATA WORK
python -m training.answers.decision MINILM MEANING DATA WORK

MINILM holds the hub's files of paraphrase-multilingual-MiniLM-L12-v2, and MEANING is the installed model `meaning`.
Each step writes to WORK; copy the files of WORK/all into the package.
"""
