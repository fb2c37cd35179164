"""The functions of MATLAB, Octave and Dynare that are recognised, by what they can do to a model."""

from causalorder_cli.readers.dynare.spans import word_set

PURE = word_set(
    """abs accumarray acos acosh all angle any arrayfun asin asinh atan atan2 atanh autocorr beta betacdf
    betainc betainv betaln betapdf blanks blkdiag bsxfun cat cbrt ceil cell cell2mat cell2struct cell2table
    cellfun cellstr char chi2cdf chi2inv chi2pdf chol circshift class complex cond conj contains conv corr
    corrcoef cos cosh cot cov cross csc cumprod cumsum cumtrapz dblquad deal deblank deconv det detrend diag
    diff dlyap dot double eig eigs endsWith eps eq erf erfc erfcinv erfinv exp expm expm1 eye factorial false
    fft fieldnames fileparts filesep filter find findstr fix flip fliplr flipud floor fullfile func2str gamcdf
    gaminv gamma gammainc gammaln gampdf genvarname geomean getfield gradient histc histcounts horzcat
    hpfilter hypot i ifft imag ind2sub Inf inf int2str int32 int64 integral integral2 interp1 interp2
    intersect inv isa iscell iscellstr ischar iscolumn isempty isequal isequaln isfield isfinite isinf
    islogical ismember isnan isnumeric isreal isrow isscalar isspace isstring isstruct isvector j join kron
    ksdensity kurtosis lagmatrix legendre length ln linsolve linspace log log10 log1p log2 logical logm
    logncdf logninv lognpdf logspace lower lu lyap mat2cell mat2str max mean median meshgrid min mldivide mod
    mode movmean mpower mvncdf mvnpdf NaN nan nancov nanmax nanmean nanmedian nanmin nanstd nansum nanvar
    nchoosek ndgrid ndims newline nnz nonzeros norm normcdf norminv normpdf not nthroot null num2cell num2str
    numel ones optimget optimoptions optimset ordqz ordschur orth pad pchip permute pi pinv poly polyfit
    polyval power ppval prctile prod psi qr quad quadgk quadl quadv quantile qz range rank rat rcond real
    reallog realmax realmin realpow realsqrt regexp regexpi regexprep regress rem repelem replace repmat
    reshape rmfield roots round schur sec setdiff setfield sign sin single sinh size skewness sort sortrows
    sparse full speye spline split sprintf sqrt sqrtm squeeze startsWith std str2double strcat strcmp strcmpi
    strfind string strjoin strjust strmatch strncmp strncmpi strrep strsplit strtok strtrim struct struct2cell
    struct2table structfun strvcat sub2ind sum svd table table2array array2table tan tanh tcdf tinv toeplitz
    tpdf trace transpose trapz tril triu true union unique upper var vec vech vertcat xcorr xor zeros zscore
    rows columns and or containers.Map rand randn randi randperm normrnd mvnrnd unifrnd betarnd gamrnd lognrnd
    datenum datestr datetime date now clock cputime etime pwd tempname tempdir isfile isfolder isdir dir
    ls which ver version verLessThan license computer getenv ispc isunix ismac isoctave
    OCTAVE_VERSION matlabroot mfilename nargin nargout narginchk nargchk lasterr lastwarn MException genpath
    input validateattributes user_has_matlab_license user_has_octave_forge_package
    matlab_ver_less_than octave_ver_less_than dynare_version dates dseries sample_hp_filter
    one_sided_hp_filter hpcycle hptrend cellofchararraymaxlength lyapunov_symm gauss_hermite_weights_and_nodes
    fjaco hessian demean dyn_first_order_solver mh_optimal_bandwidth kernel_density_estimate
    sample_autocovariance multivariate_sample_autocovariance long_run_variance dyn_vech dyn_unvech commutation
    duplication gauss_legendre_weights_and_nodes kalman_transition_matrix reduced_rank_cholesky
    inverse_gamma_specification beta_specification gamma_specification rand_multivariate_normal lpdfnorm
    lpdfgam lpdfgbeta lpdfig1 lpdfig2 ispd isint iseven isodd nandemean printline disp_verbose
    dassert plus minus times rdivide mtimes mrdivide sylvester spdiags sprank dec2bin idivide erfcx
    sym solve vpasolve vpa simplify jacobian matlabFunction init_plan struct2array
    isdeployed iqr mad normfit ecdf lscov polyder dlyapchol
    set_default_option set_state_space dynare_config test_for_deep_parameters_calibration
    load_m_file_data_legacy exprnd expcdf exppdf expinv unifcdf unifpdf unifinv wblcdf wblinv stdnormal_cdf
    stdnormal_pdf stdnormal_inv setxor isvarname isletter isstrprop compose convertCharsToStrings int8 uint8
    uint32 nextpow2 rescale normalize rms cummax cummin movstd rot90 issorted issymmetric ismatrix ismissing
    ishandle isgraphics orderfields vecnorm minreal ss ctrb obsv fitlm bandpass odeset statset msgbox snapnow
    matlab2tikz rgb2gray camlight pbaspect daspect refline addpath rmpath path cd chdir mkdir rmdir delete
    copyfile movefile clc clf cla close clearvars format more warning error rethrow assert disp display
    fopen fclose fflush diary echo tic toc pause beep pkg rng dbstop dbclear profile persistent skipline
    dprintf dyntable dyn_latex_table disp_steady_state print_info get_error_message set_dynare_seed
    set_dynare_threads collect_latex_files write_latex_definitions write_latex_parameter_table
    write_latex_prior_table report CheckPath waitbar dyn_figure dyn_saveas figure subplot tiledlayout nexttile
    axes gca gcf groot get set findobj findall plot plot3 plotyy yyaxis semilogx semilogy loglog line stairs
    stem bar barh bar3 area fill patch pie hist histogram boxplot errorbar scatter scatter3 surf surfc mesh
    contour contourf imagesc quiver fplot ezplot rectangle spy hold grid box axis view colormap colorbar
    shading caxis title subtitle sgtitle suptitle legend text annotation xlabel ylabel zlabel xlim ylim zlim
    xline yline xticks yticks xticklabels yticklabels xtickangle xtickformat ytickformat datetick linkaxes
    uistack uicontrol drawnow shg orient print saveas savefig hgsave exportgraphics jet gray parula lines"""
)
"""The result draws on the arguments alone, and nothing of the model is set."""

SOLVERS = word_set(
    """fsolve fzero csolve fminsearch fminunc fmincon fminbnd lsqnonlin lsqcurvefit patternsearch csminwel
    csminwel1 cmaes simulannealbnd dynare_solve solve1 trust_region newrat sqp"""
)
"""As pure as the function that they are given, by a handle or by its name."""

WRITERS = word_set(
    """save fprintf printf fwrite fputs fdisp csvwrite dlmwrite xlswrite writetable writematrix writecell
    datatomfile system unix dos"""
)
READERS = word_set(
    """load csvread dlmread xlsread readtable readmatrix readcell importdata textread textscan fscanf fread
    fgetl fgets fileread"""
)

REPORTERS = word_set(
    """simult_ simult irf simultxdet moments evaluate_prior get_optimal_policy_discount_factor disp_dr
    disp_moments disp_th_moments UnivariateSpectralDensity conditional_variance_decomposition
    pruned_state_space_system get_mean get_irf get_smooth get_update get_shock_stderr_by_name
    get_all_parameters get_posterior_parameters th_autocovariances resid evaluate_static_model
    model_diagnostics model_info rplot trace_plot generate_trace_plots mh_autocorrelation_function dynasave
    dynatype dyn2vec send_endogenous_variables_to_workspace send_exogenous_variables_to_workspace
    send_irfs_to_workspace var_list_ info bayestopt_ estim_params_ dataset_ dataset_info estimation_info
    prior internals"""
)
"""Dynare's own functions and variables that draw on the model, and set nothing in it."""

COMPUTERS = word_set(
    """resol stochastic_solvers k_order_pert compute_decision_rules simul_backward_model dynare_resolve steady
    steady_ check stoch_simul simul evaluate_steady_state forecast dyn_forecast perfect_foresight_setup
    perfect_foresight_solver perfect_foresight_solver_core extended_path dynare_estimation evaluate_smoother
    evaluate_likelihood evaluate_planner_objective ramsey_policy discretionary_policy shock_decomposition
    occbin.solver det_cond_forecast"""
)
"""Dynare's computing commands as functions. They hand back its structures as a command would leave them."""
