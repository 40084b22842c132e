/* Every kernel of the front end, for one vector path. */
#include "lanes.h"

#include "deltas.h"
#include "pitch.h"
#include "spectrum.h"
