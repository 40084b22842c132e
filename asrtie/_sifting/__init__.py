"""From transcripts as users have them to speech that training can trust.

wrong       utterances whose transcripts are of other speech
long        long recordings, cut into excerpts whose words are known
bootstrap   the first such excerpts, found with no model at all
sift        all of that for a set, with a list of what was left out
"""
