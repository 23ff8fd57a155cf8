#include <locale>
#include <numbers>

#include "config/options.hpp"
#include "config/run_files.hpp"
#include "config/text_file.hpp"

namespace kasner::testing {
namespace {

TEST(RunFile, FillsInTheDefaults) {
  const RunSettings settings = parsed(edited(lattice_run(), "phi_dot = 0.0\n", "")).settings();
  EXPECT_EQ(settings.parameters, (Parameters{{"m", 6e-6}}));
  EXPECT_EQ(settings.background.phi, 16);
  EXPECT_EQ(settings.background.units, Units::reduced_planck);
  EXPECT_FALSE(settings.background.phi_dot || settings.background.efolds ||
               settings.background.pivot);
  EXPECT_EQ(std::get<ShearFraction>(settings.background.shear).fraction, 0.9);
  EXPECT_EQ(settings.evolution.vacuum, Vacuum::adiabatic);
  EXPECT_EQ(settings.evolution.tolerance, 1e-6);
  EXPECT_TRUE(settings.evolution.bridges && !settings.evolution.simd &&
              settings.output.mode_functions);
  EXPECT_EQ(std::get<LatticeModes>(settings.modes).n_max, 4);
}

TEST(RunFile, ReadsEveryKeyInAnyLetterCaseOfItsChoices) {
  const RunSettings settings = parsed(R"(
    model = { potential = 'λ φ⁴', parameters = { "λ" = 1e-13 }, units = "Planck" }
    initial = { phi = -3, phi_dot = "Slow-Roll", shear = [3, -1, -2] }
    end.efolds = 12
    pivot = { k = 0.002, efolds_before_end = 5 }
    vacuum.kind = "INSTANTANEOUS"
    modes = { kind = "Sphere", k_min = 1, k_max = 2, k_count = 3.0, l_max = 128 }
    solver = { tolerance = 1e-8, bridges = false, simd = "AVX2" }
    output = { mode_functions = false, history = [[1, 2, 3]], history_points = 7 })")
                                   .settings();
  const BackgroundSettings& background = settings.background;
  EXPECT_EQ(background.units, Units::planck);
  EXPECT_TRUE(background.phi == -3 && !background.phi_dot && background.efolds == 12);
  EXPECT_EQ(std::get<Vec3>(background.shear), (Vec3{3, -1, -2}));
  const Pivot pivot = background.pivot.value_or(Pivot{});
  EXPECT_TRUE(pivot.k == 0.002 && pivot.efolds_before_end == 5 && !pivot.phi);
  const auto sphere = std::get<SphereModes>(settings.modes);
  EXPECT_TRUE(sphere.k_min == 1 && sphere.k_max == 2 && sphere.k_count == 3 && sphere.l_max == 128);
  EXPECT_EQ(settings.evolution.vacuum, Vacuum::instantaneous);
  EXPECT_TRUE(settings.evolution.tolerance == 1e-8 && !settings.evolution.bridges);
  EXPECT_EQ(settings.evolution.simd, SimdTarget::avx2);
  EXPECT_TRUE(!settings.output.mode_functions && settings.output.history_points == 7);
  EXPECT_EQ(settings.output.history, (Wavevectors{{1, 2, 3}}));

  const RunFile box = parsed(edited(lattice_run(), "k_min = 1e-4", "box_length = 2"));
  EXPECT_EQ(std::get<LatticeModes>(box.settings().modes).k_min, std::numbers::pi);
}

TEST(RunFile, NamesFileLineKeyValueAndRemedy) {
  expect_refused(
      edited(lattice_run(), "0.9", "1"),
      "run.toml:7: initial.shear_fraction = 1: must be a number of at least 0 and below 1");
  const std::vector<std::array<std::string, 3>> edits = {
      {"phi = 16", "phi = nan", "run.toml:5: initial.phi = nan: must be a finite number"},
      {"6e-6", "inf", "run.toml:3: model.parameters.m = inf"},
      {"phi = 16", "phi = \"16\"", "remove the quotes"},
      {"phi = 16", "phi = [15, 16]", "belongs in [scan]"},
      {"phi = 16", "phi = true", "must be a finite number"},
      {"phi = 16", "phi = 2024-01-01", "a date"},
      {"phi = 16", "phi = 16,5", "run.toml:5: not valid TOML"},
      {"phi = 16", "", "initial.phi is missing"},
      {"phi = 16", "phi = 16\nphi = 17", "once"},
      {"m = 6e-6", "λ = 6e-6", "keys that are not ASCII"},
      {"m = 6e-6", "m = 6e-6, phi = 1", "run.toml:3: model.parameters: the parameter \"phi\""},
      {"phi^2", "\\[Phi]^2", "single quotes"},
      {"phi^2", "phi^", "run.toml:2: model.potential = \"0.5 * m^2 * phi^\": at character 17"},
      {"m^2", "log(-m)", "not a real number"},
      {"n_max = 4", "n_max = 4.5", "a whole number"},
      {"n_max = 4", "n_max = 9223372036854775807", "the limit of 1024"},
      {"k_min = 1e-4", "k_min = 0", "modes.k_min = 0: must be"},
      {"k_min = 1e-4", "", "or give modes.box_length"},
      {"k_min = 1e-4", "k_min = 1\nbox_length = 1", "keep one"},
      {"k_min = 1e-4", "k_min = 1\nl_max = 1", "this key is for kind = \"sphere\""},
      {"shear_fraction = 0.9", "shear = [1, 1, -1]", "a third one of -2"},
      {"shear_fraction = 0.9", "shear = [1, -1]", "three finite numbers"},
      {"shear_fraction = 0.9", "shear_angle = 1", "without initial.shear_fraction"},
      {"0.9", "0.9\nshear = [0, 0, 0]", "initial.shear is given as well"},
      {"[modes]", "[end]\nefolds = 701\n[modes]", "at most 700"},
      {"[modes]", "[pivot]\n[modes]", "pivot.efolds_before_end is missing"},
      {"[modes]", "[solver]\ntolerance = 1e-11\n[modes]", "at least 1e-10"},
  };
  for (const auto& [from, to, words] : edits)
    expect_refused(edited(lattice_run(), from, to), words);
  expect_refused("", "model.potential is missing");
}

TEST(RunFile, ChecksListsAndSpheres) {
  const std::string list = run_without_modes() + "kind = 'list'\nk = ";
  expect_refused(list + "[[1, 2, 3], [0, 0, 0]]", "wavevector 2, [0, 0, 0], is zero");
  expect_refused(list + "[[1, nan, 3]]", "is not finite");
  expect_refused(list + "[[1, 1e200, 3]]", "must have a length");
  expect_refused(list + "[[1, 2, 3],\n[1, 2]]", "entry 2, on line 11, is not three numbers");
  expect_refused(list + "[1, 2, 3]", "[[kx, ky, kz], ...]");
  expect_refused(list + "[]", "of 1 to 3000000");
  const std::string sphere = run_without_modes() + "kind = 'sphere'\nl_max = 2\nk_min = 2\n";
  expect_refused(sphere + "k_max = 1\nk_count = 2",
                 "run.toml:12: modes.k_max = 1: must not be below");
  expect_refused(sphere + "k_max = 3\nk_count = 1", "both ends are included");
  expect_refused(sphere + "k_max = 2\nk_count = 2", "both ends are included");
}

TEST(RunFile, SuggestsTheKeyOrChoiceThatWasMeant) {
  const std::vector<std::array<std::string, 3>> edits = {
      {"shear_fraction", "shear_fracton", "did you mean initial.shear_fraction?"},
      {"n_max", "nmax", "did you mean modes.n_max?"},
      {"[initial]", "[Intial]", "did you mean initial.phi?"},
      {"parameters", "parameter", "did you mean model.parameters.m?"},
      {"n_max = 4", "n_max = 4\ntolerance = 1e-4", "did you mean solver.tolerance?"},
      {"[modes]", "[solvr]\n[modes]", "did you mean the section [solver]?"},
      {"n_max = 4", "n_max = 4\ncolour = 1", "[modes] has the keys kind, n_max"},
      {"\"lattice\"", "\"latice\"", "did you mean \"lattice\"?"},
  };
  for (const auto& [from, to, words] : edits)
    expect_refused(edited(lattice_run(), from, to), words);
}

TEST(RunFile, TheManualHasEveryKeyAndAnExampleThatReads) {
  const std::string manual = read_text_file(KASNER_SOURCE_DIR "/docs/run-file.md");
  for (const Option& option : options()) {
    EXPECT_NE(manual.find("| `" + option.key + "` |"), std::string::npos) << option.key;
  }
  const std::size_t begin = manual.find("[model]");
  EXPECT_EQ(parsed(manual.substr(begin, manual.find("```", begin) - begin)).point_count(), 1U);
}

TEST(RunFile, WarnsOfAnUnusedParameter) {
  EXPECT_TRUE(parsed(lattice_run()).warnings().empty());
  EXPECT_EQ(parsed(edited(lattice_run(), "6e-6", "6e-6, g = 2")).warnings(),
            std::vector<std::string>{
                "run.toml:3: model.parameters.g = 2: the formula never uses this parameter"});
}

TEST(RunFile, LocatesTheErrorsOfLaterStages) {
  const RunFile file = parsed(lattice_run());
  const auto located = [&](const std::string& key) {
    return std::string(file.locate(InputError("why", key)).what());
  };
  EXPECT_EQ(located("initial.phi"), "run.toml:5: initial.phi = 16: why");
  EXPECT_EQ(located("initial.shear"), "run.toml:7: initial.shear_fraction = 0.9: why");
  EXPECT_EQ(located("solver.tolerance"), "run.toml: solver.tolerance = 1e-06: (the default) why");
  EXPECT_EQ(located("end.efolds"), "run.toml: end.efolds: why");
  EXPECT_EQ(located(""), "why");
}

std::string as_utf16(const std::u16string& text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8);
  }
  return bytes;
}

TEST(RunFile, ReadsTheSameInEveryEncoding) {
  const std::string plain = lattice_run();
  std::string crlf;
  std::string cr;
  for (const char c : plain) {
    crlf += c == '\n' ? "\r\n" : std::string(1, c);
    cr += c == '\n' ? '\r' : c;
  }
  const std::u16string wide = u"# φ 𝜙\n" + std::u16string(crlf.begin(), crlf.end());
  for (const std::string& bytes :
       {"\xEF\xBB\xBF" + plain, crlf, cr, "# Agull\xF3\n" + plain,
        as_utf16(u"\uFEFF" + wide, false), as_utf16(u"\uFEFF" + wide, true), as_utf16(wide, false),
        as_utf16(wide, true),
        edited(edited(plain, "\"lattice\"", "\u00A0“lattice”"), "1e-4", "1e−4")}) {
    EXPECT_EQ(overridden(bytes, {}).text(), parsed(plain).text());
  }
  EXPECT_EQ(decode_text(as_utf16(u"\uFEFFφ𝜙", true), "file"), "φ𝜙");
  expect_refused(edited(plain, "phi^2", "phi\xB2"), "save the file as UTF-8");
}

TEST(RunFile, IgnoresTheLocale) {
  struct German : std::numpunct<char> {
    [[nodiscard]] char do_decimal_point() const override { return ','; }
    [[nodiscard]] char do_thousands_sep() const override { return '.'; }
    [[nodiscard]] std::string do_grouping() const override { return "\3"; }
  };
  const std::string text = run_without_modes() + "kind = 'list'\nk = '1.500 2000.25 3'";
  const std::string expected = parsed(text).text();
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new German));
  const std::string actual = parsed(text).text();
  std::locale::global(before);
  EXPECT_EQ(actual, expected);
  EXPECT_NE(actual.find("[1.5, 2000.25, 3.0]"), std::string::npos);
}

TEST(RunFile, RefusesFilesThatAreNotRunFiles) {
  ScratchFolder folder;
  const std::filesystem::path path = folder.write("run.toml", std::string("\x89HDF\r\n\0\0", 8));
  EXPECT_TRUE(refuses([&] { RunFile::read(path); }, "not a text file"));
  EXPECT_TRUE(refuses([&] { RunFile::read(path.parent_path()); }, "cannot be read"));
  EXPECT_TRUE(refuses([&] { RunFile::read(path.string() + "x"); }, "run.tomlx: cannot be read"));
  std::filesystem::resize_file(path, (max_file_mebibytes << 20U) + 1);
  EXPECT_TRUE(refuses([&] { RunFile::read(path); }, "limit of 256 MiB"));

  expect_refused("a = " + std::string(100'000, '['), "nested");
  std::string dotted;
  for (int part = 0; part < 100'000; ++part) dotted += "a.";
  expect_refused(dotted + "a = 1", "too many parts");
}

TEST(RunFile, SaysWhatThePivotIsCountedFrom) {
  expect_refused(lattice_run() + "[pivot]\nefolds_before_end = -1", "the end of the run");
  expect_refused(lattice_run() + "[pivot]\nphi = true", "first moment");
}

TEST(RunFile, TakesOverridesAsAShellPassesThem) {
  const RunSettings settings =
      overridden(lattice_run(),
                 {"initial.phi=1", "initial.phi = .5", "model.potential=g * m phi",
                  "model.parameters={g=2}", "model.parameters.m=1D-3", "vacuum.kind=instantaneous",
                  "model.units='planck'", "solver.bridges=False", "initial.shear=[1,0,-1]",
                  "modes.kind=list", "modes.k=[[1,2,3]]"})
          .settings();
  EXPECT_EQ(settings.background.phi, 0.5);
  EXPECT_EQ(settings.potential, "g * m phi");
  EXPECT_EQ(settings.parameters, (Parameters{{"g", 2}, {"m", 1e-3}}));
  EXPECT_EQ(settings.evolution.vacuum, Vacuum::instantaneous);
  EXPECT_EQ(settings.background.units, Units::planck);
  EXPECT_FALSE(settings.evolution.bridges);
  EXPECT_EQ(std::get<Vec3>(settings.background.shear), (Vec3{1, 0, -1}));
  EXPECT_EQ(std::get<ListModes>(settings.modes).k, (Wavevectors{{1, 2, 3}}));

  const std::vector<std::pair<std::vector<std::string>, std::string>> refusals = {
      {{"initial.phi"}, "expected KEY=VALUE"},
      {{"initial.phi=1,5"}, "--set: initial.phi = \"1,5\": must be a finite number"},
      {{"modes.nmax=3"}, "did you mean modes.n_max?"},
      {{"initial.shear=[1,0"}, "--set initial.shear:1: not valid TOML"},
      {{"initial.shear=[1,0,-1]\nx=1"}, "one value"},
      {{"modes.k_min=1", "modes.box_length=1"}, "keep one"}};
  for (const auto& refusal : refusals) {
    EXPECT_TRUE(refuses([&] { overridden(lattice_run(), refusal.first); }, refusal.second));
  }
}

}  // namespace
}  // namespace kasner::testing
