"""The functions of MATLAB, Octave and Dynare that are recognised, by what they can do to a model."""

from causalorder_cli.readers.dynare.spans import word_set

PURE = word_set(
    """abs accumarray acos acosh all and angle any append array2table asin asinh atan atan2 atanh autocorr
    balance bandpass baxter_king_filter besseli besselj beta beta_specification betacdf betainc betaincinv
    betainv betaln betapdf binocdf binopdf bitand bitor bitshift bkfilter blanks blkdiag bounds calmonths
    calquarters care cast cat cbrt ceil cell cell2mat cell2struct cell2table cellofchararraymaxlength cellstr
    cffilter char chi2cdf chi2gof chi2inv chi2pdf chol circshift class clock collect_latex_files columns
    commutation complex compose computer cond condest conj contains conv convertCharsToStrings corr corrcoef
    corrcov cos cosd cosh cot count cov cov2corr cputime cross crosscorr csc ctranspose ctrb cummax cummin
    cumprod cumsum cumtrapz dare dassert date datenum dates datestr datetime datevec day dbclear dbstop
    deblank dec2bin deconv deg2rad demean det detrend diag diff discretize dlyap dlyapchol dot double
    duplication dyn_first_order_solver dyn_unvech dyn_vech dynare_config dynare_version ecdf eig eigs ellipke
    endsWith eomday eps eq erase erf erfc erfcinv erfcx erfinv etime exp expcdf expint expinv expm expm1
    exppdf extractAfter extractBefore extractBetween eye factorial false fcdf fft fftshift fieldnames
    fileparts filesep fillmissing filter filtfilt find findstr finv fitlm fix flip fliplr flipud floor fpdf
    full fullfile func2str gamcdf gaminv gamma gamma_specification gammainc gammaincinv gammaln gampdf
    gauss_hermite_weights_and_nodes gauss_legendre_weights_and_nodes gcd ge genvarname geomean
    get_error_message getenv getfield gradient griddata gt hankel harmmean hess hfilter histc histcounts
    horzcat hpcycle hpfilter hptrend hypot i idare idivide ifft imag ind2sub Inf inf init_plan int16 int2str
    int32 int64 int8 interp1 interp2 interp3 interpn intersect inv inverse_gamma_specification ipermute iqr
    isa iscell iscellstr ischar iscolumn isdeployed isdiag isempty isenum isequal isequaln iseven isfield
    isfinite isfloat isinf isint isinteger isletter islogical ismac isMATLABReleaseOlderThan ismatrix ismember
    ismembertol ismethod ismissing isnan isnumeric isobject isoctave isodd isoutlier ispc ispd isprime isprop
    isreal isrow isscalar issorted isspace issparse isstring isstrprop isstruct issymmetric istable isunix
    isvarname isvector j jacobian jbtest join kalman_transition_matrix kernel_density_estimate kron ksdensity
    kstest kurtosis lagmatrix lcm le legendre length license linsolve linspace ln log log10 log1p log2 logical
    logm logncdf logninv lognpdf logspace long_run_variance lower lpdfgam lpdfgbeta lpdfig1 lpdfig2 lpdfnorm
    lscov lsqminnorm lt lu lyap lyapunov_symm mad magic mat2cell mat2str matches matlab_ver_less_than
    matlabFunction matlabroot max maxk mean median meshgrid MException mfilename mh_optimal_bandwidth min mink
    minreal minus mldivide mod mode moment month movmax movmean movmedian movmin movstd movsum movvar mpower
    mrdivide mtimes multivariate_sample_autocovariance mvncdf mvnpdf NaN nan nancov nandemean nanmax nanmean
    nanmedian nanmin nanstd nansum nanvar nargchk nargin narginchk nargout nargoutchk nchoosek ndgrid ndims ne
    newline nextpow2 nnz nonzeros norm normalize normcdf normfit norminv normpdf not now nthroot null num2cell
    num2hex num2str numel obsv octave_ver_less_than OCTAVE_VERSION odeset one_sided_hp_filter ones optimget
    optimoptions optimset or orderfields ordqz ordschur orth pad pagemtimes parcorr partialcorr pchip
    periodogram perms permute pi pinv pkg plus poisscdf poly polyder polyfit polyint polyval polyvalm power
    ppval prctile primes prod profile psi pwelch qr quantile quarter qz rad2deg range rank rat rcond rdivide
    real reallog realmax realmin realpow realsqrt reduced_rank_cholesky regexp regexpi regexprep regress rem
    repelem replace repmat rescale reshape rgb2gray rmfield rmmissing rms roots rot90 round rows
    sample_autocovariance sample_hp_filter schur sec set_default_option set_dynare_threads set_state_space
    setdiff setfield setxor shiftdim sign simplify sin sind single sinh size skewness smooth smoothdata solve
    sort sortrows sparse spdiags speye spline split splitlines sprank sprintf sqrt sqrtm squeeze ss sscanf
    startsWith statset std stdnormal_cdf stdnormal_inv stdnormal_pdf str2double strcat strcmp strcmpi strfind
    string strip strjoin strjust strlength strmatch strncmp strncmpi strrep strsplit strtok strtrim struct
    struct2array struct2cell struct2table strvcat sub2ind sum svd sylvester sym table table2array table2cell
    table2struct tan tand tanh tcdf tempdir tempname test_for_deep_parameters_calibration tic tiedrank times
    timetable tinv toc toeplitz tpdf trace transpose trapz tril trimmean triu true ttest ttest2 uint16 uint32
    uint64 uint8 uminus unifcdf unifinv unifpdf union unique upper user_has_matlab_license
    user_has_octave_forge_package validateattributes validatestring vander var varlist_indices vec vech
    vecnorm ver ver_less_than verLessThan version vertcat vpa vpasolve wblcdf wblinv weboptions
    write_latex_definitions write_latex_parameter_table write_latex_prior_table xcorr xcov xor year zeros
    zscore"""
)
"""The result draws on the arguments alone, and nothing is set."""

SOLVERS = word_set(
    """cmaes csminwel csminwel1 csolve dynare_solve fminbnd fmincon fminsearch fminunc fsolve fzero
    lsqcurvefit lsqnonlin newrat patternsearch simulannealbnd solve1 sqp trust_region"""
)
CALLERS = SOLVERS | word_set(
    """arrayfun bsxfun cellfun dblquad ezplot fjaco fplot hessian integral integral2 integral3 quad quadgk
    quadl quadv structfun"""
)
"""As pure as the function that they are given first, by a handle or by its name."""

_SCREEN = word_set(
    """annotation area assert axes axis bar bar3 barh beep box boxplot camlight caxis cla clc clf clim close
    colorbar colormap contour contourf daspect datetick disp disp_steady_state disp_verbose display dprintf
    drawnow dyn_figure dyn_latex_table dyn_saveas dyntable echo error errorbar exportgraphics figure fill
    findall findobj format gca gcf get gray grid groot heatmap hgsave hist histogram hold imagesc isgraphics
    ishandle jet lasterr lastwarn legend line lines linkaxes loglog matlab2tikz mesh more msgbox nexttile
    orient parula patch pause pbaspect pie plot plot3 plotyy print print_info printline quiver rectangle
    refline report rethrow saveas savefig scatter scatter3 semilogx semilogy set sgtitle shading shg skipline
    snapnow spy stairs stem subplot subtitle suptitle surf surfc text tiledlayout title uistack view waitbar
    warning xlabel xlim xline xtickangle xtickformat xticklabels xticks ylabel ylim yline ytickangle
    ytickformat yticklabels yticks yyaxis zlabel zlim"""
)
_GENERATOR = word_set(
    """betarnd binornd chi2rnd datasample exprnd gamrnd lognrnd mvnrnd normrnd poissrnd rand
    rand_multivariate_normal randi randn randperm randsample rng set_dynare_seed trnd unifrnd"""
)
_DISK = word_set(
    """CheckPath csvread dir dlmread dseries fclose fdisp feof fflush fgetl fgets fileread fprintf fputs fread
    frewind fscanf fwrite importdata isdir isfile isfolder load ls mkdir rmdir printf readcell readmatrix
    readtable readtimetable textread textscan webread which xlsread"""
)
STORES = {
    **dict.fromkeys(_SCREEN, "screen"),
    **dict.fromkeys(_GENERATOR, "generator"),
    **dict.fromkeys(_DISK, "disk"),
}
"""What one of these is given may come back from a later one of the same store: `rng(a); rand`."""

DATA_WRITERS = word_set("save delete csvwrite dlmwrite xlswrite writetable writematrix writecell")
WRITERS = DATA_WRITERS | word_set("fopen copyfile movefile diary datatomfile websave system unix dos")

REPORTERS = word_set(
    """bayestopt_ conditional_variance_decomposition dataset_ dataset_info disp_dr disp_moments
    disp_th_moments dyn2vec dynasave dynatype estim_params_ estimation_info evaluate_prior
    evaluate_static_model generate_trace_plots get_all_parameters get_irf get_mean
    get_optimal_policy_discount_factor get_posterior_parameters get_shock_stderr_by_name get_smooth get_update
    info input irf mh_autocorrelation_function model_diagnostics model_info moments prior
    pruned_state_space_system resid rplot send_endogenous_variables_to_workspace
    send_exogenous_variables_to_workspace send_irfs_to_workspace simult simult_ simultxdet str2num subs
    th_autocovariances trace_plot UnivariateSpectralDensity var_list_"""
)
"""Functions and variables that may draw on the whole model, and set nothing in it."""

COMPUTERS = word_set(
    """check compute_decision_rules det_cond_forecast discretionary_policy dyn_forecast dynare_estimation
    dynare_resolve evaluate_likelihood evaluate_planner_objective evaluate_smoother evaluate_steady_state
    extended_path forecast k_order_pert occbin.solver perfect_foresight_setup perfect_foresight_solver
    perfect_foresight_solver_core ramsey_policy resol shock_decomposition simul simul_backward_linear_model
    simul_backward_model simul_backward_nonlinear_model steady steady_ stoch_simul stochastic_solvers"""
)
"""Dynare's computing commands as functions. They hand back its structures as a command would leave them."""
