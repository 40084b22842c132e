/* Every kernel of the front end, for one vector path. */
#include "lanes.h"

#include "deltas.h"
#include "spectrum.h"
