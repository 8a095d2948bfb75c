"""The recipe of the speaker-independent syllable model. docs/model.md says what DATA holds.

It needs `pip install -e ".[training]"`, a CPU with bfloat16, and 30 GB of disk. KOKORO and VOICE_WORK are those of
training.voice, and WHISPER is model.safetensors of openai/whisper-base. The comments give CPU minutes.

    python -m training.acoustic.corpus DATA WORK                   # 3
    python -m training.acoustic.hmm_align WORK                     # 4
    python -m training.acoustic.whisper_targets WHISPER WORK       # 11
    python -m training.acoustic.synthesize KOKORO DATA BLENDS      # 25
    python -m training.acoustic.corpus DATA WORK --synthetic BLENDS VOICE_WORK
    python -m training.acoustic.realign WORK                       # aligns what was added
    python -m training.acoustic.responses WORK
    python -m training.acoustic.rows DATA WORK --hours 230         # 55
    python -m training.acoustic.train WORK --minutes 135 --rate 1e-3
    python -m training.acoustic.export WORK
    python -m training.acoustic.texts DATA WORK                    # 4
    python -m training.acoustic.ngram WORK && python -m training.acoustic.words WORK
    python -m training.acoustic.calibrate DATA WORK                # 1
    python -m training.phrases.calibrate DATA WORK                 # 6

`train` starts from the shipped weights, or `--from-scratch`, and resumes from its checkpoint. For a longer run, copy
plateau.pt over checkpoint.pt: it is from before the learning rate fell. `export` and the steps after `texts` write into
WORK/model, which `SmallModel` loads; to ship it, copy its files to dsp/yinjie/listen/model/data. Run both calibrations
for each new network. They use 189 sentences by held-out speakers.

The analyser reads each transcript, and hidden Markov models align it. These model-labelled targets give true edges,
which CTC does not. The network also learns what Whisper's encoder hears in the clean recording, and a sequence loss
punishes lost and split syllables. Some short pieces get new, careful tones, which read sentences lack.

The shipped weights had 21,900 steps, in stages with somewhat different settings and fewer blocks at first, so the
recipe will not match them exactly. The held-out loss ends flat, and rows that serve often are learnt by heart. So more
real speakers would help more than more steps. A recurrent language model gave nothing on the held-out speakers.
"""
