// SPDX-License-Identifier: GPL-3.0-or-later
#include <cppunit/extensions/TestFactoryRegistry.h>
#include <cppunit/ui/text/TestRunner.h>

#include <algorithm>

//! With arguments, runs only the tests whose names hold one of them.
int main(int count, char** arguments)
{
    CppUnit::TextUi::TestRunner runner;
    CppUnit::Test* all = CppUnit::TestFactoryRegistry::getRegistry().makeTest();
    runner.addTest(all);
    if (count == 1)
        return runner.run() ? 0 : 1;
    bool passed = false;
    for (int index = 0; index < all->getChildTestCount(); ++index) {
        const std::string name = all->getChildTestAt(index)->getName();
        if (std::none_of(arguments + 1, arguments + count,
                         [&](const char* word) { return name.find(word) != name.npos; }))
            continue;
        passed = runner.run(name);
        if (!passed)
            break;
    }
    return passed ? 0 : 1;
}
