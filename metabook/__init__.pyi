from . import claims as claims
from . import classify as classify
from . import display as display
from . import habitat as habitat
from . import integrate as integrate
from . import lattice as lattice
from . import models as models
from . import networks as networks
from . import stability as stability
from . import studies as studies
from . import sweeps as sweeps
from . import webs as webs
from .integrate import IntegrationError as IntegrationError
from .integrate import simulate as simulate
from .models import Model as Model
from .models import RosenzweigMacArthur as RosenzweigMacArthur

__version__: str
