// SPDX-License-Identifier: GPL-3.0-or-later
#include <cppunit/extensions/TestFactoryRegistry.h>
#include <cppunit/ui/text/TestRunner.h>

#include <algorithm>

//! Runs the tests whose names hold an argument; or, if those have a minus, the others.
int main(int count, char** arguments)
{
    CppUnit::TextUi::TestRunner runner;
    CppUnit::Test* all = CppUnit::TestFactoryRegistry::getRegistry().makeTest();
    runner.addTest(all);
    const bool excludes = count == 1 || arguments[1][0] == '-';
    int passed = 0, failed = 0;
    for (int index = 0; index < all->getChildTestCount(); ++index) {
        const std::string name = all->getChildTestAt(index)->getName();
        const auto is_named = [&](const char* word) {
            return name.find(word + (excludes ? 1 : 0)) != name.npos;
        };
        if (std::any_of(arguments + 1, arguments + count, is_named) != excludes)
            ++(runner.run(name) ? passed : failed);
    }
    return passed > 0 && failed == 0 ? 0 : 1;
}
