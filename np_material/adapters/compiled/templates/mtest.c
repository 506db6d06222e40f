/* What MTest asks a library about its behaviour: small strains, and nothing but the temperature. */
typedef const unsigned short Count;
typedef const char *const Text;

Text npumat_mfront_ept = "npumat", npumat_mfront_interface = "Abaqus", npumat_tfel_version = "5.1.0";
Text npumat_src = "", npumat_author = "", npumat_date = "", npumat_description = "";
Text npumat_validator = "", npumat_build_id = "", npumat_unit_system = "";
Count npumat_mfront_mkt = 1, npumat_BehaviourType = 1, npumat_BehaviourKinematic = 1;
Count npumat_SymmetryType = 0, npumat_ElasticSymmetryType = 0;

Count npumat_nModellingHypotheses = 4;
Text npumat_ModellingHypotheses[] = {"Axisymmetrical", "PlaneStress", "PlaneStrain", "Tridimensional"};

Count npumat_nMainVariables = 1, npumat_nGradients = 1, npumat_nThermodynamicForces = 1;
Text npumat_Gradients[] = {"Strain"}, npumat_ThermodynamicForces[] = {"Stress"};
const int npumat_GradientsTypes[] = {1}, npumat_ThermodynamicForcesTypes[] = {1};
Count npumat_nTangentOperatorBlocks = 2;
Text npumat_TangentOperatorBlocks[] = {"Stress", "Strain"};

Count npumat_nMaterialProperties = 0, npumat_nExternalStateVariables = 0, npumat_nParameters = 0;
Text npumat_MaterialProperties[] = {0}, npumat_ExternalStateVariables[] = {0}, npumat_Parameters[] = {0};
const int npumat_ExternalStateVariablesTypes[] = {0}, npumat_ParametersTypes[] = {0};
Count npumat_TemperatureRemovedFromExternalStateVariables = 1;
Count npumat_UsableInPurelyImplicitResolution = 0;
Count npumat_requiresStiffnessTensor = 0, npumat_requiresThermalExpansionCoefficientTensor = 0;
Count npumat_ComputesInternalEnergy = 0, npumat_ComputesDissipatedEnergy = 0;

/* Past the most that MTest can count, the UMAT stops it for too small an NSTATV. */
{% set count = [nstatv, 65535] | min -%}
Count npumat_nInternalStateVariables = {{ count }};
const int npumat_InternalStateVariablesTypes[{{ count }}] = {0};
Text npumat_InternalStateVariables[] = {
{%- for key in plotted %} "{{ key }}",{% endfor %}
{%- for k in range(plotted | length, count) %} "SDV{{ k + 1 }}",{% endfor %}
};
