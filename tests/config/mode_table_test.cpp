#include "config/mode_table.hpp"

#include <algorithm>
#include <iomanip>
#include <random>
#include <sstream>

#include "config/run_files.hpp"

namespace kasner::testing {
namespace {

TEST(ModeTable, ReadsTheSameInEveryLayout) {
  const std::vector<Vec3> expected = {{0.001, -2.5, 0}, {4, 5, 60}};
  for (const char* text : {
           "0.001,-2.5,0\n4,5,60",
           "  1.0D-3   -2.5\t0\n\n+4. 5 6d1 ! Fortran\n",
           "0,001;-2,5;0\n;;\n4;5;60;\n",
           "0,001\t-2,5\t0\n4\t5\t60\n",
           "\"0,001\",\"-2,5\",\"0\"\n\"4\",\"5\",\"60\"\n",
           "Modes of run 3\nkx ky kz\n1e-3 −2.5\u00A00 # first\n% note\n4 5 60\n",
           "sep=;\nSurvey, 2024;;\n\nk_x [1/Mpc];k_y [1/Mpc];k_z [1/Mpc]\n1E-03;-2,5;0\n4;5;60\n",
           "KZ, KX, KY\n0, .001, -2.5\n60, 4, 5\n",
           "# kz (1/Mpc) kx (1/Mpc) ky (1/Mpc)\n0 .001 -2.5\n60 4 5\n",
           "kz,kx,ky\n0 .001 -2.5\n60 4 5\n",
           ",kx,ky,kz,note\n0,0.001,-2.5,0\n1,4,5,60,\"a, b\"\n",
           ",0.001,-2.5,0\n,4,5,60\n",
           "1.*^-3\t-2.5\t0\n4\t5\t6*^1\n",
           "a,b,c\n0.001,-2.5,0\n4,5,60",
       }) {
    EXPECT_EQ(parse_mode_table(text, "t.csv"), expected) << text;
  }
}

TEST(ModeTable, NamesTheLineAndCauseOfWhatItCannotRead) {
  const std::vector<std::pair<std::string, std::string>> refusals = {
      {"", "t.csv: the table has no modes"},
      {"kx,ky,kz\n", "no modes"},
      {"1,2\n3,4\n", "t.csv:1: \"1,2\" is not a row of three numbers"},
      {"1,2,O.5\n1,2,3\n", "t.csv:1: \"1,2,O.5\" is not a row"},
      {"1,,3\n1,2,3\n", "t.csv:1:"},
      {"1 2\n1,2,3\n", "t.csv:1:"},
      {"nan,nan,nan\n1,2,3\n", "t.csv:1: \"nan\" is not a finite number"},
      {"1,2,3\n#N/A,2,3\n", "t.csv:2: \"#N/A\" is not a finite number"},
      {"1,2,3\n\n1,2,1e999\n", "t.csv:3: \"1e999\" is not a finite number"},
      {"1,2,3\n1,2,3%\n", "\"3%\""},
      {"1,2,3\n1,2\n", "t.csv:2: \"1,2\" does not have the table's 3 columns"},
      {"1;2;3\n1,2,3\n", "t.csv:2:"},
      {"1,2,3\n0,0,-0\n", "t.csv:2: \"0,0,-0\" is zero"},
      {"kx,ky,kz\n0,1,0,2,0,3\n", "found 6 columns"},
      {"1 2 3 4\n", "found 4 columns"},
      {"1,5;2;3\n1.5;2;3\n", "mix decimal points and commas"},
      {"1,500\t2\t3\n", "could mark decimals or thousands"},
      {"1.500;2;3\n", "could mark decimals or thousands"},
      {"k,theta,phi\n1,2,3\n", "Cartesian"},
      {"id,kx,ky\n1,2,3\n", "t.csv:1: the header must name"},
      {std::string(100'001, ','), "longer than the limit"},
  };
  for (const auto& refusal : refusals) {
    EXPECT_TRUE(refuses([&] { parse_mode_table(refusal.first, "t.csv"); }, refusal.second));
  }
}

TEST(ModeTable, IsFoundBesideTheRunFileAndStoredWithIt) {
  ScratchFolder folder;
  const auto path = folder.write("run.toml", run_without_modes() + "kind = 'list'\nfile = 'k.csv'");
  EXPECT_TRUE(refuses([&] { RunFile::read(path); }, "run.toml:10: modes.file = \"k.csv\""));
  const auto table = folder.write("k.csv",
                                  "\xEF\xBB\xBF"
                                  "1;2;3,5\r\n");
  const std::string stored = to_toml(RunFile::read(path).settings());
  std::filesystem::remove(table);
  EXPECT_EQ(std::get<ListModes>(parsed(stored).settings().modes).k,
            (std::vector<Vec3>{{1, 2, 3.5}}));
}

struct DrawnTable {
  std::string text;
  std::vector<Vec3> rows;
};

DrawnTable draw_table(std::mt19937& random) {
  const auto pick = [&](const std::vector<std::string>& ways) {
    return ways[random() % ways.size()];
  };
  const std::string delimiter = pick({",", ", ", ";", "\t", "   "});
  const char mark = delimiter[0] != ',' && random() % 2 == 0 ? ',' : '.';
  const char exponent = pick({"e", "E", "D"})[0];
  const std::string quote = pick({"", "", "\""});
  DrawnTable table{pick({"", "My modes\n", "# 1 2 3\n\n"}), {}};
  std::array<std::size_t, 3> order = {0, 1, 2};
  if (random() % 2 == 0) {
    std::ranges::shuffle(order, random);
    for (const std::size_t axis : order) table.text += std::string("k") + "xyz"[axis] + delimiter;
    table.text += '\n';
  }
  std::normal_distribution<double> normal;
  table.rows.resize(1 + random() % 6);
  for (Vec3& k : table.rows) {
    for (const std::size_t axis : order) {
      k.at(axis) = normal(random) * std::exp(5 * normal(random));
      std::ostringstream digits;
      digits << std::scientific << std::setprecision(16) << k.at(axis);
      std::string cell = digits.str();
      std::ranges::replace(cell, '.', mark);
      std::ranges::replace(cell, 'e', exponent);
      table.text.append(quote).append(cell).append(quote).append(axis == order[2] ? "" : delimiter);
    }
    table.text += pick({"\n", "\n\n", " # note\n"});
  }
  return table;
}

TEST(ModeTableProperty, RandomLayoutsGiveBackTheirRows) {
  std::mt19937 random(5);
  for (int trial = 0; trial < 1000; ++trial) {
    const DrawnTable table = draw_table(random);
    ASSERT_EQ(parse_mode_table(table.text, "t.csv"), table.rows) << table.text;
  }
}

TEST(ModeTableProperty, ADamagedRowIsNeverDropped) {
  std::mt19937 random(6);
  for (int trial = 0; trial < 2000; ++trial) {
    DrawnTable table = draw_table(random);
    const std::string damage = "xO?-.,; \"\xA0";
    char& victim = table.text[random() % table.text.size()];
    if (victim < '0' || victim > '9') continue;
    victim = damage[random() % damage.size()];
    try {
      EXPECT_EQ(parse_mode_table(table.text, "t.csv").size(), table.rows.size()) << table.text;
    } catch (const InputError& error) {
      EXPECT_TRUE(std::string(error.what()).starts_with("t.csv:"));
    }
  }
}

}  // namespace
}  // namespace kasner::testing
