"""The recipe of the large model: a small network above Whisper small's frozen encoder. docs/model.md describes DATA.

It needs `pip install -e ".[training]"` and 6 GB of disk, and runs on any CPU: nothing uses bfloat16. ENCODER is the
folder that `yinjie models install large` fills. The comments give CPU minutes. Stop any step; the same command goes on.

    python -m training.acoustic.corpus DATA WORK          # 4
    python -m training.acoustic.realign WORK              # 8
    python -m training.acoustic.responses WORK --rooms 400
    python -m training.large.features DATA WORK ENCODER   # 60
    python -m training.large.train WORK                   # 28
    python -m training.large.export WORK
    python -m training.large.calibrate DATA WORK ENCODER  # 12

The last two write into WORK/large-model. To ship that, copy its files to dsp/yinjie/listen/final/large/data.

The small model aligns each transcript, so the targets are model-labelled. The network learns the same outputs as the
small one, for the same 30 ms steps. So one search, one lattice and one judge of phrases serve both.

The encoder hears each recording once, already altered: in another voice, in a room, in noise, or cut into commands,
lone syllables and strings of digits and letters. It runs in 8 bits, exactly as it does for users.

The held-out loss is flat from step 800 and rises a little by the last step, while the training loss still falls. So
more hours of features would help, and more steps on the same ones would not.
"""
