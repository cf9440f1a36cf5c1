using System.Collections;
using System.Management.Automation;
using System.Management.Automation.Language;

namespace PSTransfer.Completers;

/// <summary>Offers those of a list of words that begin with what is typed, else those that contain it.</summary>
internal abstract class WordCompleter : IArgumentCompleter
{
    protected abstract IEnumerable<string> Words { get; }

    public IEnumerable<CompletionResult> CompleteArgument(
        string commandName, string parameterName, string wordToComplete, CommandAst commandAst, IDictionary fakeBoundParameters)
    {
        var typed = wordToComplete.Trim('\'', '"', '*');
        var matches = Words.Where(word => word.Contains(typed, StringComparison.OrdinalIgnoreCase))
            .ToLookup(word => word.StartsWith(typed, StringComparison.OrdinalIgnoreCase));
        return matches[matches.Contains(true)].Select(word => new CompletionResult(TextFor(word), word, CompletionResultType.ParameterValue, word));
    }

    protected virtual string TextFor(string word) => word;
}
