"""Self-training: a teacher transcribes speech that nobody has, and a student learns from what it is sure of.

cutting   recordings, cut into utterances of speech that the corpus does not already hold
guesses   the teacher's words and its alignment
trust     which of them to learn from
student   the next system
judge     dev
text      what the language model learns
rounds    how much speech each round takes, and when they end
"""
