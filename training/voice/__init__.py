"""The recipe of the neural voice.

It needs `pip install ".[training]"` and about two hours of one core with bfloat16. Stop any step; the same command goes
on. DATA/text/everyday holds the texts that the voice's NOTICE names.

    python -m training.voice.script DATA WORK     # chooses lines for coverage
    python -m training.voice.teach KOKORO WORK    # the teacher reads them
    python -m training.voice.corpus WORK          # measures filters, and drops takes that the aligner doubts
    python -m training.voice.train_prosody WORK
    python -m training.voice.train_sound WORK
    python -m training.voice.export WORK          # writes 8-bit weights into WORK/model; copy them to ship them

KOKORO is a folder with onnx/model_quantized.onnx and tokenizer.json of the model onnx-community/Kokoro-82M-v1.0-ONNX,
and with the voices/ of the npm package kokoro-js.

The teacher reads 137 minutes aloud, and plans the pitch and timing of 178 more. The lines cover every syllable in four
tones, tone pairs, questions, digits, letters, erhua, single words, long sentences and English words. The held-out
losses are flat at the end, so more teacher speech would help more than more steps. The shipped weights met the lists of
English words only in their last 1,000 steps, so the recipe will not match them exactly.
"""
