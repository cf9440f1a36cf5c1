using System.Collections;
using System.Management.Automation;
using System.Management.Automation.Language;
using PSTransfer.Engine.Audit.Policies;

namespace PSTransfer.Audit;

internal sealed class PolicyCompleter : IArgumentCompleter
{
    public IEnumerable<CompletionResult> CompleteArgument(
        string commandName, string parameterName, string wordToComplete, CommandAst commandAst, IDictionary fakeBoundParameters) =>
        from profile in Profile.All
        where profile.Name.StartsWith(wordToComplete, StringComparison.OrdinalIgnoreCase)
        select new CompletionResult(profile.Name);
}
